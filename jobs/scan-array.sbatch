#!/bin/bash
# A scan as an array. Task I writes to DIR/shard-I, where DIR defaults to runs/<input's stem>.
#   sbatch jobs/scan-array.sbatch input/scan.json [--output DIR] [other options of lhqet-run]
#   lhqet analyse runs/scan

# ---- Site settings -----------------------------------------------------------------------------
#SBATCH --job-name=lhqet-scan
#SBATCH --array=0-7
#SBATCH --ntasks=4
#SBATCH --time=04:00:00
#SBATCH --output=lhqet-%A-%a.log
##SBATCH --partition=compute
##SBATCH --account=project
# module load gcc openmpi hdf5
lhqet_run=${LHQET_RUN:-lhqet-run}          # on the PATH after `cargo install`
read -ra launch <<<"${LHQET_LAUNCH:-srun}" # or "srun --mpi=pmix", or "mpirun"
shards=${LHQET_SHARDS:-8}                  # the size of the whole array, also when one task is repeated
# ------------------------------------------------------------------------------------------------

input=${1:?name an input file}
export RAYON_NUM_THREADS=1

# A run folder takes one job, so each task gets its own below --output.
options=(--shard "$SLURM_ARRAY_TASK_ID/$shards")
while shift && (($#)); do
    case $1 in
    --output) shift && folder=${1:?name a folder after --output} ;;
    --output=?*) folder=${1#*=} ;;
    *) options+=("$1") && continue ;;
    esac
    if [[ ! -e $folder/run.json ]]; then
        options+=("--output=$folder/shard-$SLURM_ARRAY_TASK_ID")
    elif ((SLURM_ARRAY_TASK_COUNT == 1)); then
        options+=("--output=$folder")
    else
        echo "error: $folder is the folder of a single job. Name a folder for all shards." >&2
        exit 2
    fi
done

# The shell stays, to pass on a request to stop. SIGTERM would make srun kill its ranks, SIGUSR1
# breaks MPICH's ch3 device under srun, and SIGUSR2 kills MPICH's mpirun.
[[ ${launch[0]} == *srun ]] && stop=USR2 || stop=USR1
signalled=false
trap 'interrupted=true signalled=true; kill -"$stop" $!' TERM USR1 USR2
"${launch[@]}" "$lhqet_run" "$input" "${options[@]}" &
interrupted=true
while $interrupted; do
    interrupted=false
    wait $!
    status=$?
done
# MPICH's mpirun may lose the status after a signal.
if $signalled && ((status == 0)); then status=75; fi
exit "$status"

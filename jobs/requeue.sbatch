#!/bin/bash
# Checkpoints ten minutes before its time limit and requeues itself, until the run is done.
#   sbatch jobs/requeue.sbatch INPUT [options of lhqet-run]

# ---- Site settings -----------------------------------------------------------------------------
#SBATCH --job-name=lhqet
#SBATCH --ntasks=256
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=lhqet-%j.log
##SBATCH --partition=compute
##SBATCH --account=project
# module load gcc openmpi hdf5
lhqet_run=${LHQET_RUN:-lhqet-run}          # on the PATH after `cargo install`
read -ra launch <<<"${LHQET_LAUNCH:-srun}" # or "srun --mpi=pmix", or "mpirun"
most_restarts=100
# ------------------------------------------------------------------------------------------------

input=${1:?name an input file}
export RAYON_NUM_THREADS=1

# The shell stays, to pass on a request to stop. SIGTERM would make srun kill its ranks, SIGUSR1
# breaks MPICH's ch3 device under srun, and SIGUSR2 kills MPICH's mpirun.
[[ ${launch[0]} == *srun ]] && stop=USR2 || stop=USR1
signalled=false warned=false
trap 'interrupted=true signalled=true; kill -"$stop" $!' TERM
trap 'interrupted=true signalled=true warned=true; kill -"$stop" $!' USR1 USR2
"${launch[@]}" "$lhqet_run" "$input" "${@:2}" &
interrupted=true
while $interrupted; do
    interrupted=false
    wait $!
    status=$?
done
# MPICH's mpirun may lose the status after a signal.
if $signalled && ((status == 0)); then status=75; fi

# Status 75 without the warning means that somebody stopped the run on purpose.
if $warned && ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    echo "Stopped at a checkpoint. Requeueing job $SLURM_JOB_ID."
    scontrol requeue "$SLURM_JOB_ID" && exit
fi
exit "$status"

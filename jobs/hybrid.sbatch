#!/bin/bash
# 32 ranks with 8 threads each, for lattices whose halos are costly. Keep a rank in one NUMA domain.
#   sbatch jobs/hybrid.sbatch INPUT [options of lhqet-run]

# ---- Site settings -----------------------------------------------------------------------------
#SBATCH --job-name=lhqet
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
#SBATCH --output=lhqet-%j.log
##SBATCH --partition=compute
##SBATCH --account=project
# module load gcc openmpi hdf5
lhqet_run=${LHQET_RUN:-lhqet-run}          # on the PATH after `cargo install`
read -ra launch <<<"${LHQET_LAUNCH:-srun}" # or "srun --mpi=pmix", or "mpirun --bind-to none"
# ------------------------------------------------------------------------------------------------

input=${1:?name an input file}
export RAYON_NUM_THREADS=$SLURM_CPUS_PER_TASK
# Some versions of srun do not inherit this from the job, and would give each rank one core.
export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK

# The shell stays, to pass on a request to stop. SIGTERM would make srun kill its ranks, SIGUSR1
# breaks MPICH's ch3 device under srun, and SIGUSR2 kills MPICH's mpirun.
[[ ${launch[0]} == *srun ]] && stop=USR2 || stop=USR1
signalled=false
trap 'interrupted=true signalled=true; kill -"$stop" $!' TERM USR1 USR2
"${launch[@]}" "$lhqet_run" "$input" "${@:2}" &
interrupted=true
while $interrupted; do
    interrupted=false
    wait $!
    status=$?
done
# MPICH's mpirun may lose the status after a signal.
if $signalled && ((status == 0)); then status=75; fi
exit "$status"

#!/usr/bin/env bash
# One config on four nodes: sbatch scripts/slurm-example.sh CONFIG.toml OUT_DIR
#
# Build first, with your site's MPI loaded: cargo build --release --features mpi
# Each node runs one rank, which uses all its cores. Only rank 0 writes to OUT_DIR. If the time
# limit ends the job, submit it again and it resumes.
#SBATCH --job-name=polarguard
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail

mpirun --bind-to none "${RUNNER:-target/release/runner}" run "${1:?config}" --out "${2:?output folder}"

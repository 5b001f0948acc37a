//! The processes of an MPI job. Without the feature `mpi` there is just this one.
//!
//! Every rank runs the same experiments and simulates a part of each batch of frames. Only rank 0 uses the output
//! folder and the terminal, and it sends the stored work to the others.

pub(crate) use self::world::World;

/// The number of processes that `mpirun` says it started.
fn launched() -> Option<u64> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"]
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Whether a launcher has confined this process to one of several cores. Only Linux tells.
pub(crate) fn is_bound_to_one_core() -> bool {
    let read = |path: &str| Some(std::fs::read_to_string(path).ok()?.trim().to_owned());
    let is_bound = || {
        let status = launched().and(read("/proc/self/status"))?;
        let allowed =
            status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"))?.trim();
        let first = allowed.split([',', '-']).next()?;
        let core =
            read(&format!("/sys/devices/system/cpu/cpu{first}/topology/thread_siblings_list"));
        let is_one_core = allowed == first || core.is_some_and(|core| core == allowed);
        Some(is_one_core && read("/sys/devices/system/cpu/online")? != allowed)
    };
    is_bound().unwrap_or(false)
}

#[cfg(not(feature = "mpi"))]
mod world {
    use study::BadInput;

    pub(crate) struct World;

    impl World {
        pub(crate) fn join() -> Result<Self, BadInput> {
            if super::launched() > Some(1) {
                return Err(BadInput(
                    "started by mpirun, but built without MPI; build with --features mpi"
                        .to_owned(),
                ));
            }
            Ok(Self)
        }

        pub(crate) fn abort(&self, _: &anyhow::Error) {}
    }

    impl experiments::Cluster for World {
        fn rank(&self) -> u64 {
            ().rank()
        }

        fn size(&self) -> u64 {
            ().size()
        }

        fn exchange(&self, message: &str) -> Vec<String> {
            ().exchange(message)
        }
    }
}

#[cfg(feature = "mpi")]
mod world {
    use experiments::Cluster;
    use mpi::datatype::PartitionMut;
    use mpi::environment::Universe;
    use mpi::traits::{Communicator, CommunicatorCollectives};

    use study::BadInput;

    /// `None` outside a job, where starting MPI would only cost time.
    pub(crate) struct World(Option<Universe>);

    impl World {
        pub(crate) fn join() -> Result<Self, BadInput> {
            if super::launched() <= Some(1) && std::env::var_os("PMIX_RANK").is_none() {
                return Ok(Self(None));
            }
            // Only the main thread calls MPI.
            let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
                .ok_or(BadInput("MPI did not start".to_owned()))?;
            // Unwinding would wait in MPI_Finalize for ranks that wait for this one. Leaving without
            // it makes the launcher end them all.
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                report(panic);
                std::process::exit(101);
            }));
            Ok(Self(Some(universe)))
        }

        /// Ends every rank, since the others would wait for this one for ever.
        pub(crate) fn abort(&self, error: &anyhow::Error) {
            if let Some(universe) = &self.0 {
                universe.world().abort(crate::error::report(error).into());
            }
        }
    }

    impl Cluster for World {
        fn rank(&self) -> u64 {
            self.0.as_ref().map_or(0, |universe| universe.world().rank() as u64)
        }

        fn size(&self) -> u64 {
            self.0.as_ref().map_or(1, |universe| universe.world().size() as u64)
        }

        fn exchange(&self, message: &str) -> Vec<String> {
            let Some(world) = self.0.as_ref().map(Universe::world) else {
                return ().exchange(message);
            };
            let mut lengths = vec![0_i32; world.size() as usize];
            world.all_gather_into(&(message.len() as i32), &mut lengths[..]);
            let starts: Vec<i32> = lengths
                .iter()
                .scan(0, |end, length| Some(std::mem::replace(end, *end + length)))
                .collect();
            // MPI rejects the dangling pointer of an empty buffer.
            let mut bytes = vec![0_u8; lengths.iter().sum::<i32>() as usize + 1];
            let padded = format!("{message} ");
            world.all_gather_varcount_into(
                &padded.as_bytes()[..message.len()],
                &mut PartitionMut::new(&mut bytes[..], &lengths[..], &starts[..]),
            );
            let part = |(&start, &length): (&i32, &i32)| {
                String::from_utf8_lossy(&bytes[start as usize..][..length as usize]).into_owned()
            };
            starts.iter().zip(&lengths).map(part).collect()
        }
    }
}

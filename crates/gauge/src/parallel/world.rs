//! All the ranks of a job: start-up, messages, groups, and the end by failure.

use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Group as _};
use mpi::{Rank, Tag, Threading};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::post::Post;
use super::stopwatch::waiting;
use super::turn::{self, Callers, lock};
use super::{Group, abort, world_node};
use crate::error::{Error, Result};

/// Open MPI forms a group by messages with this tag, so it differs from that of the post.
const FORMING_A_GROUP: Tag = 2;

/// MPI, from its start to its end.
pub struct World {
    rank: usize,
    size: usize,
    admits_threads: bool,
    ranks_on_these_cores: usize,
    post: Mutex<Post>,
    _universe: Universe,
}

impl World {
    /// Starts MPI, with one rank if there is no launcher. From now on a panic ends the job.
    pub fn start() -> Result<Self> {
        let mut turn = turn::take();
        let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or(Error::Failed("MPI has been started before".into()))?;
        if threading < Threading::Funneled {
            return Err(Error::Failed("this MPI library lacks MPI_THREAD_FUNNELED".into()));
        }
        let admits_threads = threading >= Threading::Serialized;
        *turn = if admits_threads { Callers::Any } else { Callers::Only(thread::current().id()) };
        let ranks = universe.world();
        let (rank, size) = (ranks.rank() as usize, ranks.size() as usize);
        abort::on_panic(rank);

        let node = ranks.split_shared(0);
        let mask = world_node::affinity();
        let mut masks = vec![mask; node.size() as usize];
        node.all_gather_into(&mask[..], masks.as_flattened_mut());
        let overlaps = |other: &&world_node::Mask| mask.iter().zip(*other).any(|(a, b)| a & b != 0);
        let ranks_on_these_cores = masks.iter().filter(overlaps).count();

        let here = world_node::bytes_per_process(masks.len() as u64).unwrap_or(u64::MAX);
        let mut least = here;
        ranks.all_reduce_into(&here, &mut least, SystemOperation::min());
        world_node::SHARE.get_or_init(|| least);
        Ok(Self {
            rank,
            size,
            admits_threads,
            ranks_on_these_cores,
            post: Mutex::default(),
            _universe: universe,
        })
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether other threads than the one that started MPI may send and receive.
    pub fn admits_threads(&self) -> bool {
        self.admits_threads
    }

    /// How many ranks may run on a core that this one may use, itself included.
    pub fn ranks_on_these_cores(&self) -> usize {
        self.ranks_on_these_cores
    }

    /// The memory that every rank can count on, if the system tells.
    pub fn bytes_per_rank(&self) -> Option<u64> {
        world_node::SHARE.get().copied().filter(|&bytes| bytes < u64::MAX)
    }

    /// Sends to another rank, and never waits for it. A long message may need this rank to call
    /// [`Self::try_receive`] or [`Self::flush`] before it arrives.
    pub fn send(&self, to: usize, message: &impl Serialize) -> Result<()> {
        let failed = |reason: String| Error::Failed(format!("a message to rank {to}: {reason}"));
        let bytes = serde_json::to_vec(message).map_err(|reason| failed(reason.to_string()))?;
        lock(&self.post).send(to, bytes).map_err(|_| failed("it exceeds 2 GiB".into()))
    }

    /// The next message from any rank, if one has arrived whole.
    pub fn try_receive<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        let Some((from, bytes)) = lock(&self.post).receive() else { return Ok(None) };
        let failed = |reason| Error::Failed(format!("a message from rank {from}: {reason}"));
        serde_json::from_slice(&bytes).map(Some).map_err(failed)
    }

    /// Waits until no message needs this rank any more.
    pub fn flush(&self) {
        let doze = Doze::default();
        while lock(&self.post).is_in_transit() {
            doze.sleep();
        }
    }

    /// The group of these ranks, in this order. They all call this, and no others need to.
    pub fn group(&self, members: &[usize]) -> Result<Group> {
        if members.len() == 1 {
            return Ok(Group::solo());
        }
        let members: Vec<Rank> = members.iter().map(|&rank| rank as Rank).collect();
        let formed = waiting(|| {
            let _turn = turn::take();
            let ranks = SimpleCommunicator::world();
            let subset = ranks.group().include(&members);
            ranks.split_by_subgroup_with_tag(&subset, FORMING_A_GROUP)
        });
        formed.map(Group::new).ok_or(Error::Failed("a rank is missing from its group".into()))
    }

    /// Ends the whole job with this rank's error, whatever the others are waiting for.
    pub fn abort(&self, error: &Error) -> ! {
        abort::now(&format!("rank {}: {error}", self.rank), error.exit_status())
    }
}

impl Drop for World {
    fn drop(&mut self) {
        self.flush();
        *turn::take() = Callers::Nobody;
    }
}

/// Waiting that leaves the core to others, which MPI's own blocking calls do not.
pub struct Doze {
    since: Instant,
}

impl Default for Doze {
    fn default() -> Self {
        Self { since: Instant::now() }
    }
}

impl Doze {
    /// Sleeps for a small part of the time waited so far.
    pub fn sleep(&self) {
        let (shortest, longest) = (Duration::from_micros(100), Duration::from_millis(20));
        thread::sleep((self.since.elapsed() / 16).clamp(shortest, longest));
    }
}

//! The ranks that share one lattice.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::rc::Rc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use mpi::collective::SystemOperation;
use mpi::ffi;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::channel::{Channel, Traffic};
use super::stopwatch::waiting;
use super::threads::is_crowded;
use super::turn;

/// MPI counts in `int`, so longer messages travel in pieces.
const PIECE: usize = 1 << 30;
/// Above every tag of an exchange.
const BULK_TAG: i32 = 1000;

/// A handle on a communicator, or on a lone process that needs no MPI.
#[derive(Clone)]
pub struct Group(Rc<Shared>);

struct Shared {
    communicator: Option<SimpleCommunicator>,
    rank: usize,
    size: usize,
    /// Some ranks share a core. A wait must then yield it, which not every MPI library does.
    is_crowded: bool,
    // Kept between calls, so that a solver's iteration allocates nothing.
    requests: RefCell<Vec<ffi::MPI_Request>>,
    terms: RefCell<Vec<f64>>,
    traffic: Cell<Traffic>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(communicator) = self.communicator.take() {
            blocking(|| drop(communicator));
        }
    }
}

impl Group {
    /// All ranks of the communicator call this together.
    pub fn new(communicator: SimpleCommunicator) -> Self {
        let (mut crowded, here) = (0, i32::from(is_crowded()));
        let (rank, size) = blocking(|| {
            communicator.all_reduce_into(&here, &mut crowded, SystemOperation::max());
            (communicator.rank() as usize, communicator.size() as usize)
        });
        Self::with(Some(communicator), rank, size, crowded > 0)
    }

    pub fn solo() -> Self {
        Self::with(None, 0, 1, false)
    }

    fn with(
        communicator: Option<SimpleCommunicator>,
        rank: usize,
        size: usize,
        is_crowded: bool,
    ) -> Self {
        let (requests, terms, traffic) = Default::default();
        Self(Rc::new(Shared { communicator, rank, size, is_crowded, requests, terms, traffic }))
    }

    pub fn rank(&self) -> usize {
        self.0.rank
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    /// The communicator, unless this rank is alone in it.
    fn others(&self) -> Option<&SimpleCommunicator> {
        self.0.communicator.as_ref().filter(|_| self.0.size > 1)
    }

    /// Repeats a call of MPI until it says yes, and leaves turns to other threads in between.
    fn poll(&self, mut is_done: impl FnMut() -> bool) {
        waiting(|| {
            while !turn::with(&mut is_done) {
                if self.0.is_crowded {
                    std::thread::yield_now();
                }
            }
        });
    }

    /// What this rank has sent since the last call.
    pub fn take_traffic(&self) -> Traffic {
        self.0.traffic.take()
    }

    /// Replaces each value by its sum over the ranks, in one message.
    pub fn sum(&self, values: &mut [f64]) {
        let Some(ranks) = self.others() else { return };
        let mut terms = self.0.terms.borrow_mut();
        terms.clear();
        terms.extend_from_slice(values);
        if self.0.is_crowded {
            mpi::request::scope(|scope| {
                let sum = SystemOperation::sum();
                let turn = turn::take();
                let mut request =
                    Some(ranks.immediate_all_reduce_into(scope, &terms[..], values, sum));
                drop(turn);
                self.poll(|| {
                    request = request.take().and_then(|open| open.test().err());
                    request.is_none()
                });
            });
        } else {
            blocking(|| ranks.all_reduce_into(&terms[..], values, SystemOperation::sum()));
        }
        self.0.traffic.update(|sent| Traffic { reductions: sent.reductions + 1, ..sent });
    }

    /// Copies the bytes of the group's first rank to the others.
    pub fn broadcast(&self, bytes: &mut [u8]) {
        let Some(ranks) = self.others() else { return };
        for piece in bytes.chunks_mut(PIECE) {
            blocking(|| ranks.process_at_rank(0).broadcast_into(piece));
        }
    }

    /// Blocks until `values` can be reused. `to` is another rank.
    pub fn send<T: Pod>(&self, to: usize, values: &[T]) {
        let Some(ranks) = self.others() else { return };
        for piece in cast_slice::<T, u8>(values).chunks(PIECE) {
            blocking(|| ranks.process_at_rank(to as i32).send_with_tag(piece, BULK_TAG));
        }
    }

    pub fn receive<T: Pod>(&self, from: usize, values: &mut [T]) {
        let Some(ranks) = self.others() else { return };
        for piece in cast_slice_mut::<T, u8>(values).chunks_mut(PIECE) {
            blocking(|| ranks.process_at_rank(from as i32).receive_into_with_tag(piece, BULK_TAG));
        }
    }

    /// Runs `meanwhile`, which must not communicate, while all messages are under way.
    pub fn exchange<T: Pod, R>(
        &self,
        channels: &mut [Channel<T>],
        meanwhile: impl FnOnce() -> R,
    ) -> R {
        let Some(ranks) = self.others() else { return meanwhile() };
        let (ranks, byte) = (ranks.as_raw(), u8::equivalent_datatype().as_raw());
        let mut requests = self.0.requests.borrow_mut();
        let mut sent = self.0.traffic.get();
        // The safe interface allocates for every request.
        // SAFETY: `channels` stays borrowed and untouched until `MPI_Testall` has completed every
        // request on its buffers. A panic in `meanwhile` aborts the job.
        unsafe {
            let turn = turn::take();
            let mut request = ffi::RSMPI_REQUEST_NULL;
            for channel in channels.iter_mut() {
                let (from, tag) = (channel.from as c_int, c_int::from(channel.tag));
                for piece in cast_slice_mut::<T, u8>(&mut channel.incoming).chunks_mut(PIECE) {
                    let (start, count) = (piece.as_mut_ptr().cast(), piece.len() as c_int);
                    ffi::MPI_Irecv(start, count, byte, from, tag, ranks, &mut request);
                    requests.push(request);
                }
            }
            for channel in channels.iter() {
                let (to, tag) = (channel.to as c_int, c_int::from(channel.tag));
                for piece in cast_slice::<T, u8>(&channel.outgoing).chunks(PIECE) {
                    let (start, count) = (piece.as_ptr().cast(), piece.len() as c_int);
                    ffi::MPI_Isend(start, count, byte, to, tag, ranks, &mut request);
                    requests.push(request);
                    sent.messages += 1;
                    sent.bytes += piece.len();
                }
            }
            drop(turn);
            let result = meanwhile();
            let (count, statuses) = (requests.len() as c_int, ffi::RSMPI_STATUSES_IGNORE);
            self.poll(|| {
                let mut done = 0;
                ffi::MPI_Testall(count, requests.as_mut_ptr(), &mut done, statuses);
                done != 0
            });
            requests.clear();
            self.0.traffic.set(sent);
            result
        }
    }
}

/// Calls of MPI that may wait for the group's other ranks, which are at the same point of the work.
fn blocking<R>(calls: impl FnOnce() -> R) -> R {
    waiting(|| turn::with(calls))
}

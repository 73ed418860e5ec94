//! Messages between any two ranks, for which neither ever waits.
//!
//! MPI may hold a send until the receiver calls it, and a receive until the sender does. Open MPI
//! does so from 257 bytes on. So both stay open here, and each later call moves them on.

use std::collections::{BTreeSet, VecDeque};
use std::ffi::c_int;

use mpi::ffi;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, AsRawMut, Communicator, Equivalence, Source};

use super::turn;

const TAG: c_int = 1;

/// The messages on their way, oldest first. None may be left when it is dropped.
#[derive(Default)]
pub struct Post {
    outgoing: VecDeque<Transfer>,
    incoming: VecDeque<Transfer>,
}

struct Transfer {
    peer: c_int,
    /// MPI's until the request is complete.
    bytes: Vec<u8>,
    request: ffi::MPI_Request,
}

// SAFETY: a request is a pointer in Open MPI, but is tied to no thread, and used only in a turn.
unsafe impl Send for Transfer {}

impl Transfer {
    fn is_complete(&mut self) -> bool {
        let mut done = 0;
        // SAFETY: the request is open, or null once it has been found complete.
        unsafe { ffi::MPI_Test(&mut self.request, &mut done, ffi::RSMPI_STATUS_IGNORE) };
        done != 0
    }
}

impl Post {
    /// Fails if MPI cannot count the bytes.
    pub fn send(&mut self, to: usize, bytes: Vec<u8>) -> Result<(), std::num::TryFromIntError> {
        let (peer, count) = (to as c_int, bytes.len().try_into()?);
        let _turn = turn::take();
        let (world, byte) = (SimpleCommunicator::world(), u8::equivalent_datatype().as_raw());
        // SAFETY: the bytes stay where they are, untouched, until the request is complete.
        let request = unsafe {
            let (start, mut request) = (bytes.as_ptr().cast(), ffi::RSMPI_REQUEST_NULL);
            ffi::MPI_Isend(start, count, byte, peer, TAG, world.as_raw(), &mut request);
            request
        };
        self.outgoing.push_back(Transfer { peer, bytes, request });
        Ok(())
    }

    /// A message that has arrived whole, with its sender. Those of one sender keep their order.
    pub fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        let _turn = turn::take();
        self.forget_sent();
        loop {
            let mut senders = BTreeSet::new();
            let is_next = |it: &mut Transfer| senders.insert(it.peer) && it.is_complete();
            if let Some(place) = self.incoming.iter_mut().position(is_next) {
                return self.incoming.remove(place).map(|it| (it.peer as usize, it.bytes));
            }
            self.incoming.push_back(begin_receiving()?);
        }
    }

    /// Whether a message is still on its way, out or in.
    pub fn is_in_transit(&mut self) -> bool {
        let _turn = turn::take();
        self.forget_sent();
        !(self.outgoing.is_empty() && self.incoming.iter_mut().all(Transfer::is_complete))
    }

    fn forget_sent(&mut self) {
        while self.outgoing.front_mut().is_some_and(Transfer::is_complete) {
            self.outgoing.pop_front();
        }
    }
}

fn begin_receiving() -> Option<Transfer> {
    let (world, byte) = (SimpleCommunicator::world(), u8::equivalent_datatype());
    // A probe may fetch a message from the network and yet leave it to the next to report.
    let probe = |_| world.any_process().immediate_matched_probe_with_tag(TAG);
    let (mut message, status) = (0..3).find_map(probe)?;
    let count = status.count(byte);
    let mut bytes = vec![0; count as usize];
    // SAFETY: the bytes stay where they are, unread, until the request is complete.
    let request = unsafe {
        let (start, mut request) = (bytes.as_mut_ptr().cast(), ffi::RSMPI_REQUEST_NULL);
        ffi::MPI_Imrecv(start, count, byte.as_raw(), message.as_raw_mut(), &mut request);
        request
    };
    Some(Transfer { peer: status.source_rank(), bytes, request })
}

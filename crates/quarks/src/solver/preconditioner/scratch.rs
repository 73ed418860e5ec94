//! Room that threads borrow, so that an iteration allocates nothing.

use std::sync::Mutex;

use bytemuck::Pod;

use crate::lattice::buffer;
use crate::parallel::lock;

pub struct Scratch<E> {
    length: usize,
    spare: Mutex<Vec<Vec<E>>>,
}

impl<E: Pod> Scratch<E> {
    pub fn new(length: usize) -> Self {
        Self { length, spare: Mutex::default() }
    }

    /// The room holds whatever was last left in it.
    pub fn lend(&self, work: impl FnOnce(&mut [E])) {
        let spare = lock(&self.spare).pop();
        let mut room = spare.unwrap_or_else(|| buffer(self.length));
        work(&mut room);
        lock(&self.spare).push(room);
    }
}

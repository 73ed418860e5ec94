//! The group of a build without MPI, which never has a second rank.

use super::channel::{Channel, Traffic};

#[derive(Clone)]
pub struct Group(());

impl Group {
    pub fn solo() -> Self {
        Self(())
    }

    pub fn rank(&self) -> usize {
        0
    }

    pub fn size(&self) -> usize {
        1
    }

    pub fn take_traffic(&self) -> Traffic {
        Traffic::default()
    }

    pub fn sum(&self, _: &mut [f64]) {}

    pub fn broadcast(&self, _: &mut [u8]) {}

    pub fn send<T>(&self, _: usize, _: &[T]) {}

    pub fn receive<T>(&self, _: usize, _: &mut [T]) {}

    pub fn exchange<T, R>(&self, _: &mut [Channel<T>], meanwhile: impl FnOnce() -> R) -> R {
        meanwhile()
    }
}

//! Gauge fields: their layout over lanes, threads and ranks, their updates and their files.
//!
//! This crate is an inner part of `lhqet`, and its interface changes with any release.

// Each module uses only those listed before it.
pub mod error;

pub mod simd;

pub mod algebra;

pub mod parallel;

pub mod lattice;

pub mod gauge;

pub mod formats;

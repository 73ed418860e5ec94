//! One run's copy of a replica, and how its fields are recognised.

use crate::ensemble::{Ensemble, Tag};
use crate::formats::Signature;
use crate::hqet::Outcome;
use crate::measurements::Translation;
use crate::records::Replica;
use crate::store::segment::Segment;
use crate::store::upgrade;

/// What rounding the links to single precision does to a mean plaquette.
const SINGLE_PRECISION: f64 = 1e-8;

#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub piece: usize,
    pub ensemble: &'a Ensemble,
    pub segment: &'a Segment,
    /// To the keys of the common plan.
    pub translation: &'a Translation,
}

impl Candidate<'_> {
    pub fn data(&self) -> Outcome<Replica> {
        let mut data = self.segment.data.clone();
        self.translation.apply(&mut data).map(|()| data)
    }

    pub fn key(&self) -> (u64, usize, usize) {
        (self.segment.data.seed, self.segment.data.index, self.piece)
    }

    /// Chains with the same random numbers are never independent, however they were updated.
    pub fn random_numbers(&self) -> (u64, usize, Option<[u8; 32]>) {
        let start = self.ensemble.start.as_ref();
        (self.segment.data.seed, self.segment.data.index, start.map(|it| it.checksum))
    }

    pub fn measures_its_start(&self) -> bool {
        self.ensemble.start.is_some()
            && self.ensemble.chain().is_some_and(|it| it.thermalisation == 0)
    }

    /// The plaquette of the configuration that a tag names, if its file is that field in single precision.
    pub fn before_rounding(&self, tag: &Tag, plaquette: f64) -> Option<f64> {
        let row =
            tag.number?.checked_sub(1).filter(|_| tag.replica == Some(self.segment.data.index))?;
        Some(self.plaquette(row as usize)).filter(|own| (own - plaquette).abs() < SINGLE_PRECISION)
    }

    pub fn plaquette(&self, row: usize) -> f64 {
        self.segment.plaquettes().get(row).copied().unwrap_or(f64::NAN)
    }

    pub fn signature(&self, row: usize) -> Signature {
        let stored = self.segment.origins.get(row).and_then(|it| it.signature);
        stored.unwrap_or_else(|| Signature::of_plaquette(self.plaquette(row)))
    }

    /// One for each row.
    pub fn tags(&self) -> Vec<Tag> {
        let listed = self.ensemble.listing.as_ref().map(|listing| listing.tags.clone());
        let mut tags = listed.unwrap_or_else(|| upgrade::tags(self.ensemble, self.piece));
        tags.resize_with(self.segment.data.len(), Tag::default);
        tags
    }
}

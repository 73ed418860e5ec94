//! The b quark between the static limit and relativistic quarks, and the charm quark among those.
//!
//! [`rungs`] has the brackets on each lattice, [`fits`] their functions of y, and [`results`] the
//! way from those to a mass and a decay constant.

mod fits;
mod results;
pub(super) mod rungs;

pub use self::fits::Bracket;
pub(super) use self::fits::Static;
use self::fits::{Data, Quark};
use super::context::Context;
use super::ledger::{Ledger, Origin};

pub struct Interpolation {
    /// Those of the b quark.
    pub brackets: Vec<Bracket>,
}

impl Interpolation {
    /// The ledger must hold the static results.
    pub(super) fn of<'a>(context: &'a Context<'a>, chain: Static<'a>, ledger: &mut Ledger) -> Self {
        let data = Data::of(context, chain, ledger);
        let (data, mut brackets) = (ledger.check("the interpolation", data), Vec::new());
        let charm = chain.matching.charm.as_ref().map(|_| Quark::Charm);
        for quark in charm.into_iter().chain([Quark::Bottom]) {
            let results = data.as_ref().map_err(String::clone).and_then(|data| {
                let fitted = data.fit(quark, ledger);
                let fitted = ledger.check(quark.names()[0], fitted)?;
                let results = data.results(&fitted, ledger);
                if quark == Quark::Bottom {
                    brackets = fitted.shown();
                }
                results
            });
            for (index, name) in quark.names().iter().enumerate().rev() {
                let result =
                    results.as_ref().map_err(String::clone).and_then(|all| all[index].clone());
                ledger.enter(name, Origin::Mixed, result);
            }
        }
        Self { brackets }
    }
}

//! Φ = η + φ w on one lattice: matching, and the step to any other observable at the same β.
//!
//! Each Φ is a static part plus a 1/m part, and so is w. They are carried apart, as the first has
//! cutoff effects of order a² and the second of order a. With Φ' = η' + φ' w in a larger volume,
//!
//! ```text
//! Φ' = (η' − φ' φ⁻¹ η) + φ' φ⁻¹ Φ,
//! ```
//!
//! which is the recursion of the paper's section 4. The divergences cancel in both terms.

use super::Outcome;
use super::parameter::Parameter;
use super::scheme::Observable;
use super::series::{PerParameter, Series};
use super::theory::Theory;
use crate::stats::{Estimate, solve_linear};

/// Some observables of the effective theory, each with the parameter that it brings.
pub struct Response(Vec<(Parameter, Series)>);

impl Response {
    pub fn of<'a>(
        theory: &dyn Theory,
        observables: impl IntoIterator<Item = &'a Observable>,
    ) -> Outcome<Self> {
        let row = |observable: &Observable| Ok((observable.fixes.0, (observable.formula)(theory)?));
        observables.into_iter().map(row).collect::<Outcome<_>>().map(Self)
    }

    pub fn observable(&self, index: usize) -> &Series {
        &self.0[index].1
    }

    fn observables(&self) -> impl Iterator<Item = &Series> {
        self.0.iter().map(|(_, series)| series)
    }

    /// φ⁻¹ `changes`: the parameters that add these amounts to the observables.
    pub fn parameters(&self, changes: Vec<Estimate>) -> Outcome<PerParameter> {
        let parameters = || self.0.iter().map(|(parameter, _)| *parameter);
        let row = |series: &Series| parameters().map(|it| series.slope(it)).collect();
        let solution = solve_linear(&self.observables().map(row).collect::<Vec<_>>(), &changes);
        Ok(parameters().zip(solution.ok_or("the observables do not fix the parameters")?).collect())
    }

    /// w = φ⁻¹ (Φ − η)
    pub fn matched(&self, values: &[Estimate]) -> Outcome<PerParameter> {
        self.parameters(
            self.observables().zip(values).map(|(own, value)| value - &own.leading).collect(),
        )
    }

    /// η' − φ' φ⁻¹ η for another observable: what it would be if all of these were zero.
    pub fn step(&self, to: &Series) -> Outcome<Estimate> {
        Ok(&to.leading + to.change(&self.matched(&vec![Estimate::exact(0.0); self.0.len()])?))
    }
}

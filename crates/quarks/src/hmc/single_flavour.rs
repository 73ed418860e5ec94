//! |det M| for one flavour, as det R(M†M)⁻¹ with a rational R, times a reweighting factor.
//!
//! With N = M†M the action is φ† R(N) φ, without R's constant factor.

use super::pseudofermion::{add_variation, gaussian};
use super::rational::{Rational, residues};
use crate::dirac::QuarkForce;
use crate::error::Result;
use crate::lattice::{Shape, Streams};
use crate::solver::{LoneField, LoneSolver};

/// The noise of the reweighting factor that the approximation aims at.
const WEIGHT_NOISE: f64 = 0.02;
/// What the series and the solves may leave out of its logarithm.
const WEIGHT_ERROR: f64 = 1e-3;
const MOST_ORDERS: usize = 20;

pub struct SingleFlavour {
    rational: Rational,
    phi: LoneField,
}

/// For the singular values of M in `range`.
pub fn approximation(range: [f64; 2], shape: Shape) -> Rational {
    Rational::within(range, WEIGHT_NOISE / dimension(shape).sqrt())
}

fn dimension(shape: Shape) -> f64 {
    (6 * shape.bulk().len() * shape.spatial_volume()) as f64
}

impl SingleFlavour {
    /// M is not Hermitian, but H = [[0, M†], [M, 0]] is, and H² has N as its upper block. So φ is
    /// the upper half of Π (H + i √pole)/(H + i √zero), applied to noise.
    pub fn draw(
        solver: &mut LoneSolver,
        rational: Rational,
        streams: &Streams,
        tolerance: f64,
    ) -> Result<Self> {
        let [upper, lower] =
            [0, 1].map(|half| gaussian(solver.exact.lattice(), &streams.child(half)));
        let [mu, nu] = [&rational.poles, &rational.zeros]
            .map(|all| Vec::from_iter(all.iter().map(|it| it.sqrt())));
        let (mut phi, mut turned) = (upper.clone(), lower.zero_like());
        solver.exact.set_shift(0.0);
        solver.exact.apply_adjoint(&mut turned, &lower);
        for (residue, nu) in residues(&mu, &nu).into_iter().zip(&nu) {
            let mut source = turned.clone();
            source.add_scaled([*nu], &upper);
            phi.add_scaled([residue], &solver.solve_normal(&[nu * nu], &source, tolerance)?[0]);
        }
        Ok(Self { rational, phi })
    }

    /// Each pole's 2 φ†X − X†(N + pole)X is wrong by the square of the residual alone.
    pub fn action(&self, solver: &mut LoneSolver, tolerance: f64) -> Result<f64> {
        let (Rational { zeros, poles, .. }, group) =
            (&self.rational, solver.exact.lattice().group());
        let solutions = solver.solve_normal(poles, &self.phi, 0.1 * tolerance.sqrt())?;
        let mut action = self.phi.squares(group)[0];
        for ((mut x, residue), pole) in solutions.into_iter().zip(residues(zeros, poles)).zip(poles)
        {
            let curvature =
                solver.apply(0.0, &mut x).squares(group)[0] + pole * x.squares(group)[0];
            action += residue * (2.0 * self.phi.products(&x, group)[0] - curvature);
        }
        Ok(action)
    }

    /// δS = −2 Σ residue Re (M X)† δM X
    pub fn add_force(
        &self,
        force: &mut QuarkForce,
        solver: &mut LoneSolver,
        tolerance: f64,
        time: f64,
    ) -> Result<()> {
        let Rational { zeros, poles, .. } = &self.rational;
        for (mut x, residue) in solver
            .solve_normal(poles, &self.phi, tolerance)?
            .into_iter()
            .zip(residues(zeros, poles))
        {
            let (y, mut z) = (solver.apply(0.0, &mut x), x.zero_like());
            solver.exact.invert_turned(&mut z, &y);
            add_variation(force, solver, [x, z], -2.0 * residue * time);
        }
        Ok(())
    }
}

/// An estimate of |det M| det R(N) = det (1 + Z)^½, with Z = N R(N)² − 1. That is the mean of
/// exp(η†η − η† (1 + Z)^−½ η) over Gaussian η. `None` if the series in Z does not converge.
pub fn reweighting_factor(
    solver: &mut LoneSolver,
    rational: &Rational,
    streams: &Streams,
) -> Result<Option<f64>> {
    let lattice = solver.exact.lattice();
    let (group, tolerance) = (lattice.group(), WEIGHT_ERROR / dimension(lattice.shape()));
    let times_r = |solver: &mut LoneSolver, field: &LoneField| -> Result<LoneField> {
        let (Rational { scale, zeros, poles, .. }, mut sum) = (rational, field.zero_like());
        sum.add_scaled([*scale], field);
        for (x, residue) in
            solver.solve_normal(poles, field, tolerance)?.iter().zip(residues(zeros, poles))
        {
            sum.add_scaled([scale * residue], x);
        }
        Ok(sum)
    };
    let (mut power, mut coefficient, mut exponent) = (gaussian(lattice, streams), 1.0, 0.0);
    // Each further Z η gives two orders of the binomial series.
    for order in (1..MOST_ORDERS).step_by(2) {
        let mut once = times_r(solver, &power)?;
        let normal = solver.apply_normal(&mut once);
        let mut next = times_r(solver, &normal)?;
        next.add_scaled([-1.0], &power);
        let [[odd], [even]] = [power.products(&next, group), next.squares(group)];
        for (n, moment) in [(order as f64, odd), (order as f64 + 1.0, even)] {
            coefficient *= (0.5 - n) / n;
            exponent += coefficient * moment;
        }
        if even < WEIGHT_ERROR {
            return Ok(Some(libm::exp(-exponent)));
        }
        power = next;
    }
    Ok(None)
}

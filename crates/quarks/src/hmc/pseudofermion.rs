//! One factor of det M†M, as a Gaussian integral over a field φ on the even sites.
//!
//! With the shifts 0 = ρ_0 < ρ_1 < …, factor i has the action |(M + ρ_{i+1}) (M + ρ_i)⁻¹ φ|², and
//! the last has |(M + ρ_i)⁻¹ φ|². This is Hasenbusch's preconditioning, hep-lat/0107019.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use crate::dirac::QuarkForce;
use crate::error::Result;
use crate::lattice::{EVEN, Lattice, ODD, Streams};
use crate::solver::{LoneField, LoneSolver};

pub struct Pseudofermion {
    shift: f64,
    /// The next factor's shift, less this one's.
    gap: Option<f64>,
    phi: LoneField,
}

impl Pseudofermion {
    /// Draws φ from its distribution, and gives its action too.
    pub fn draw(
        solver: &mut LoneSolver,
        (shift, next): (f64, Option<f64>),
        streams: &Streams,
        tolerance: f64,
    ) -> Result<(Self, f64)> {
        let lattice = solver.exact.lattice();
        let mut phi = gaussian(lattice, streams);
        let [action] = phi.squares(lattice.group());
        match next {
            None => phi = solver.apply(shift, &mut phi),
            Some(next) => {
                let solution = solver.solve(next, &phi, tolerance)?;
                phi.add_scaled([shift - next], &solution);
            }
        }
        Ok((Self { shift, gap: next.map(|next| next - shift), phi }, action))
    }

    /// X = (M + ρ)⁻¹ φ, and the field whose squared norm is the action.
    fn solve(&self, solver: &mut LoneSolver, tolerance: f64) -> Result<[LoneField; 2]> {
        let x = solver.solve(self.shift, &self.phi, tolerance)?;
        let Some(gap) = self.gap else { return Ok([x.clone(), x]) };
        let mut root = self.phi.clone();
        root.add_scaled([gap], &x);
        Ok([x, root])
    }

    pub fn action(&self, solver: &mut LoneSolver, tolerance: f64) -> Result<f64> {
        let [_, root] = self.solve(solver, tolerance)?;
        Ok(root.squares(solver.exact.lattice().group())[0])
    }

    /// δS = −2 gap Re Y† δM X, where Y = (M + ρ)⁻† root = γ5 A Z.
    pub fn add_force(
        &self,
        force: &mut QuarkForce,
        solver: &mut LoneSolver,
        tolerance: f64,
        time: f64,
    ) -> Result<()> {
        let [x, root] = self.solve(solver, tolerance)?;
        let mut source = root.zero_like();
        solver.exact.invert_turned(&mut source, &root);
        let z = solver.solve(self.shift, &source, tolerance)?;
        add_variation(force, solver, [x, z], -2.0 * self.gap.unwrap_or(1.0) * time);
        Ok(())
    }
}

/// δS = `weight` Re (γ5 A z)† δM x
pub fn add_variation(
    force: &mut QuarkForce,
    solver: &mut LoneSolver,
    [mut x, mut z]: [LoneField; 2],
    weight: f64,
) {
    let (mut x_odd, z_odd) = (solver.exact.hopped(ODD, &mut x), solver.exact.hopped(ODD, &mut z));
    let x_back = solver.exact.hopped(EVEN, &mut x_odd);
    force.add_bilinear([&z, &z_odd], [&x_back, &x_odd], [&x, &x_odd], weight);
}

/// With the weight exp(−|φ|²).
pub fn gaussian(lattice: &Lattice, streams: &Streams) -> LoneField {
    let (mut field, geometry) = (LoneField::zero(lattice.board(), EVEN), lattice.geometry());
    for (spinor, &site) in field.sites_mut().iter_mut().zip(&lattice.board().sites[EVEN]) {
        let mut random = streams.stream(geometry.shape.number(geometry.point(site)));
        for component in 0..12 {
            let [re, im] = random.normal_pair();
            spinor.set(0, component / 3, component % 3, FRAC_1_SQRT_2 * Complex64::new(re, im));
        }
    }
    field
}

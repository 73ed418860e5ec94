//! The hopping parameter of a heavy quark with a given renormalisation-group invariant mass.

/// M = `factor` m_q (1 + b_m m_q), with m_q = (1/κ_h − 1/κ_c)/2.
pub struct MassRelation {
    /// h Z Z_A / Z_P.
    pub factor: f64,
    pub b_m: f64,
    pub kappa_c: f64,
}

impl MassRelation {
    /// κ_h for z = L M, on the branch that starts at m_q = 0.
    pub fn kappa(&self, z: f64, l: usize) -> Result<f64, String> {
        let scale = l as f64 * self.factor;
        let improved_mass = z / scale;
        let discriminant = 1.0 + 4.0 * self.b_m * improved_mass;
        if discriminant < 0.0 {
            let largest = (-100.0 * scale / (4.0 * self.b_m)).floor() / 100.0;
            return Err(format!(
                "z = {z} is out of reach at L/a = {l}, where the largest is {largest}: \
                 lower z or take a finer lattice"
            ));
        }
        let subtracted_mass = 2.0 * improved_mass / (1.0 + discriminant.sqrt());
        Ok(1.0 / (2.0 * subtracted_mass + 1.0 / self.kappa_c))
    }
}

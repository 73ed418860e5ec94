//! The centre symmetry of the pure gauge action.

use num_complex::Complex64;

use super::GaugeField;
use crate::lattice::Streams;

impl GaugeField {
    /// Multiplies the Polyakov loops of each direction that wraps by a random third root of unity.
    /// No loop of the action changes, unless the boundary is that of the Schrödinger functional.
    pub fn turn_centre(&mut self, streams: &Streams) {
        let (lattice, mut random) = (self.lattice().clone(), streams.stream(0));
        let (shape, sine) = (lattice.shape(), 0.75f64.sqrt());
        for (mu, links) in self.links.iter_mut().enumerate().filter(|it| shape.wraps(it.0)) {
            let root = match (3.0 * random.uniform()) as usize {
                1 => Complex64::new(-0.5, sine),
                2 => Complex64::new(-0.5, -sine),
                _ => continue,
            };
            for &x in lattice.sites(0..shape.t) {
                if lattice.geometry().point(x)[mu] == 0 {
                    links[x].0.iter_mut().flatten().for_each(|entry| *entry *= root);
                }
            }
            lattice.refresh(links);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::algebra::Su3;
    use crate::gauge::testing::rough_field;
    use crate::gauge::{ActionKind, Background, GaugeAction, GaugeField, Plaquettes};
    use crate::lattice::{Boundary, Shape, Streams};

    #[test]
    fn it_keeps_the_action_and_reaches_the_three_sectors_equally() {
        let action = GaugeAction { beta: 2.5, ct: 1.0, kind: ActionKind::Iwasaki };
        for boundary in [Boundary::Periodic, Boundary::Open] {
            let shape = Shape::cubic(4, 4, boundary);
            let start = rough_field(shape, Background::Zero);
            let line = |field: &GaugeField, mu: usize| {
                let link = |i| {
                    let point = std::array::from_fn(|nu| if nu == mu { i } else { 1 });
                    field.links()[mu][field.lattice().geometry().site(point).unwrap()]
                };
                (0..4).map(link).fold(Su3::one(), |all, link| all * link).trace()
            };
            let (mut field, mut visits) = (start.clone(), [[0; 3]; 4]);
            for index in 0..300 {
                field.turn_centre(&Streams::new(1, "centre", 0).child(index));
                for mu in (0..4).filter(|&mu| shape.wraps(mu)) {
                    let turn = line(&field, mu) / line(&start, mu);
                    assert!((turn.powi(3) - 1.0).norm() < 1e-10);
                    visits[mu][(turn.arg() / 2.0 + 1.0).round() as usize] += 1;
                }
            }
            let [before, after] = [&start, &field].map(|it| action.value(&Plaquettes::of(it)));
            assert!((after / before - 1.0).abs() < 1e-12);
            let mut counts = (0..4).filter(|&mu| shape.wraps(mu)).flat_map(|mu| visits[mu]);
            assert!(counts.all(|count| (60..140).contains(&count)), "{visits:?}");
        }
    }
}

//! The closed form of the free theory.

use crate::correlators::Name;
use crate::gauge::testing::sf;
use crate::gauge::{Background, GaugeField};
use crate::hqet::free::{Formula, MASS_PER_Z, cutoff_effect, on_unit_links};
use crate::hqet::free_quark::FreeQuark;
use crate::hqet::scheme::CURRENT;
use crate::lattice::Lattice;
use crate::measurements::quarks::tests::{changed, quarks, record};
use crate::stats::Estimate;
use crate::stats::synthetic::assert_close;

#[test]
fn it_is_what_the_solver_finds_on_unit_links() {
    let field = GaugeField::classical(&Lattice::solo(sf(4, 6)), Background::Zero);
    let record = record(&field, changed(quarks(0.125, &[0.5 / 4.3]), |it, _| it.theta = 1.0));
    let [light, heavy] = [0.0, 0.3].map(|mass| FreeQuark::new(4, 6, 1.0, mass));
    for name in Name::RELATIVISTIC {
        for (x0, &found) in (1..).zip(&record[&format!("{name}/heavy0")]) {
            assert_close(light.correlator(&heavy, name, x0).unwrap(), found, 1e-10);
        }
    }
}

#[test]
fn omega_has_the_reference_cutoff_effects() {
    let (omega, mass): (Formula, _) =
        (&|free, _| Ok(free.spin_average()?.value()), 6.0 * MASS_PER_Z);
    for (l, effect) in [(12, 0.1287), (16, 0.0636), (20, 0.0382), (24, 0.0255), (32, 0.0137)] {
        let found = cutoff_effect(omega, l, &Estimate::exact(mass)).unwrap().value();
        assert_close(found, effect, 1e-4);
        assert_close(on_unit_links(omega, l, mass).unwrap() - found, 3.9347, 1e-4);
    }
    assert!(cutoff_effect(omega, 8, &Estimate::quoted("m", 4.2, 0.1)).unwrap().is_finite());
}

#[test]
fn the_improved_current_has_no_effect_of_order_a() {
    let current: Formula =
        &|free, m_q| Ok((CURRENT.formula)(free)?.leading.value() + (0.5 * m_q).ln_1p());
    let [coarse, fine] = [64, 128].map(|l| cutoff_effect(current, l, &Estimate::exact(3.5)));
    assert_close(coarse.unwrap().value() / fine.unwrap().value(), 4.0, 0.3);
}

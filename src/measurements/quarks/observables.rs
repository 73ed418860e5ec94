//! What the correlators of the Schrödinger functional give at x0 = T/2.

use super::names::{Observed, Pair};
use super::samples::Samples;
use super::settings::Quarks;
use crate::correlators::Name;
use crate::gauge::Background;
use crate::hqet::Outcome;
use crate::hqet::matching::subtracted_mass;
use crate::hqet::observables::{pcac_mass, pseudoscalar_renormalisation};
use crate::hqet::renormalisation::NonDegenerate;
use crate::hqet::series::Series;
use crate::hqet::theory::Theory;
use crate::measurements::observations::Observations;
use crate::stats::Estimate;

type Found = Vec<(Observed, Outcome<Estimate>)>;

pub fn add(quarks: &Quarks, found: &mut Observations) {
    let samples = Samples::of(quarks, found);
    let mut all = light(samples);
    all.extend(quarks.choices.kappa2.into_iter().flat_map(|kappa2| mass_factors(samples, kappa2)));
    for action in samples.static_actions() {
        let of = |formula: fn(&dyn Theory) -> Outcome<Series>| {
            Ok(formula(&samples.effective(action, false)?)?.leading)
        };
        all.push((Observed::GammaStat(action), of(|it| it.energy())));
        all.push((Observed::X(action), of(|it| it.amplitude())));
    }
    for index in 0..quarks.heavy.len() {
        let (theory, leading) = (samples.heavy(index), |series: Series| series.leading);
        all.push((Observed::GammaPs(index), theory.energy().map(leading)));
        all.push((Observed::GammaV(index), theory.vector_energy().map(leading)));
        all.push((Observed::Omega(index), theory.spin_average()));
        all.push((Observed::Y(index), theory.amplitude().map(leading)));
    }
    let needs_currents =
        |label: &Observed| !matches!(label, Observed::ZP | Observed::GammaStat(_) | Observed::X(_));
    all.retain(|(label, _)| quarks.improvement.unknown.is_empty() || !needs_currents(label));
    all.into_iter().for_each(|(label, outcome)| found.add(label, outcome));
}

fn light(samples @ Samples { quarks, main, .. }: Samples) -> Found {
    let z_p = || {
        let (f_p, f1) = (
            main.correlator(Pair::Light.with(Name::FP))?,
            main.mean(Pair::Light.with(Name::F1), 0)?,
        );
        pseudoscalar_renormalisation(&f_p, &f1, samples.extent(), quarks.light.parameters.theta)
    };
    let has_z_p = main.ensemble.background == Background::Zero
        && quarks.choices.wave.is_constant()
        && main.ensemble.shape.is_cubic();
    let mass = (Observed::PcacMass, mass(samples, Pair::Light));
    [mass].into_iter().chain(has_z_p.then(|| (Observed::ZP, z_p()))).collect()
}

fn mass(Samples { quarks, main, .. }: Samples, pair: Pair) -> Outcome<Estimate> {
    let [f_a, f_p] = [Name::FA, Name::FP].map(|name| main.correlator(pair.with(name)));
    pcac_mass(&f_a?, &f_p?, quarks.improvement.c_a)
}

fn mass_factors(samples: Samples, kappa2: f64) -> Found {
    let masses = || {
        let pairs = [Pair::Light, Pair::Second, Pair::BothSecond, Pair::BothMidway];
        let [m11, m12, m22, m33] = pairs.map(|pair| mass(samples, pair));
        let bare_difference = subtracted_mass(samples.quarks.light.kappa, kappa2);
        Outcome::Ok(NonDegenerate { m11: m11?, m12: m12?, m22: m22?, m33: m33?, bare_difference })
    };
    let (masses, formulae) =
        (masses(), [NonDegenerate::b_m, NonDegenerate::z, NonDegenerate::b_a_minus_b_p]);
    let values = formulae.map(|formula| masses.as_ref().map(formula).map_err(String::clone));
    [Observed::Bm, Observed::Z, Observed::BaMinusBp].into_iter().zip(values).collect()
}

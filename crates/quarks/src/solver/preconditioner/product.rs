//! The preconditioner P = 1 + h (M₀⁻¹ − 1) h† on the low momenta, and the operator M P.

use num_complex::Complex;

use super::fourier::{Momenta, Transform};
use super::free::FreeQuark;
use super::landau::Frame;
use crate::algebra::{Colours, Group, PerSource, SpinAlgebra, Spinors, Su3};
use crate::dirac::{Dirac, EvenOdd, Inspect, QuarkField};
use crate::lattice::EVEN;
use crate::parallel;
use crate::simd::{Packed, Spins, converted, three, vectorized};
use crate::solver::bicgstab::bicgstab;
use crate::solver::krylov::Operator;
use crate::solver::linear::Products;

/// The mean link makes a critical quark look heavier by about this much in a small box. On rough
/// fields it adds more, and that helps: their long waves are damped.
const MASS_OFFSET: f64 = 0.05;

/// What all masses and sources share.
pub struct Preconditioner<const N: usize>
where
    f32: Packed<N>,
{
    /// On the even sites.
    frame: Vec<Su3<f32>>,
    mean_link: f64,
    theta: f64,
    transform: Transform<Spinors<f32, N>>,
}

impl<const N: usize> Preconditioner<N>
where
    f32: Packed<N>,
{
    pub fn new(dirac: &Dirac, frame: &Frame, momenta: Momenta) -> Self {
        let (lattice, sites) = (dirac.lattice(), &dirac.lattice().board().sites[EVEN]);
        Self {
            frame: sites.iter().map(|&site| converted::<f64, f32, _, _>(&frame.h[site])).collect(),
            mean_link: frame.mean_link,
            theta: dirac.parameters().theta,
            transform: Transform::new(lattice, sites, momenta),
        }
    }

    /// Solves M x = r by BiCGStab on M P, whose residuals are those of M.
    pub fn bicgstab(
        &mut self,
        operator: &mut EvenOdd<f32, N>,
        r: &mut QuarkField<f32, N>,
        reduction: PerSource<f64, N>,
    ) -> (QuarkField<f32, N>, usize)
    where
        f64: Packed<N>,
    {
        let mass = operator.effective_diagonal() / self.mean_link - 4.0 - MASS_OFFSET;
        let (shape, momenta) = (operator.lattice().shape(), self.transform.momenta);
        let free = FreeQuark::new(shape, momenta, self.theta, mass.max(0.0));
        let mut product = Product { shared: self, free, operator, between: r.zero_like() };
        let (y, iterations) = bicgstab(&mut product, r, reduction);
        product.precondition(&y);
        (product.between, iterations)
    }
}

/// M P
struct Product<'a, 'o, const N: usize>
where
    f32: Packed<N>,
{
    shared: &'a mut Preconditioner<N>,
    free: FreeQuark<N>,
    operator: &'a mut EvenOdd<'o, f32, N>,
    /// P times the last input.
    between: QuarkField<f32, N>,
}

impl<const N: usize> Product<'_, '_, N>
where
    f32: Packed<N>,
{
    fn precondition(&mut self, input: &QuarkField<f32, N>) {
        let (Preconditioner { frame, transform, .. }, free) = (&mut *self.shared, &self.free);
        let (input, bulk) = (input.sites(), self.operator.lattice().shape().bulk());
        let weights = &self.operator.weights()[bulk];
        transform.filter(
            &|places, values| {
                vectorized!(I => for (value, &place) in values.iter_mut().zip(places) {
                    let (h, psi) = (frame[place as usize].adjoint(), &input[place as usize]);
                    for group in Group::<<f32 as Packed<N>>::Spins<I>, N>::all() {
                        value.store(group, turned(&h, psi.load(group)));
                    }
                })
            },
            &|index, column| free.apply(weights, index, column),
            self.between.sites_mut(),
            &|places, values, output| {
                vectorized!(I => for ((output, value), place) in output.iter_mut().zip(values).zip(places) {
                    for group in Group::<<f32 as Packed<N>>::Spins<I>, N>::all() {
                        let (psi, more) = (input[place].load(group), turned(&frame[place], value.load(group)));
                        output.store(group, three!(i => psi[i] + more[i]));
                    }
                })
            },
        );
    }
}

#[inline(always)]
fn turned<S: Spins<Real = f32>>(h: &Su3<f32>, psi: Colours<S>) -> Colours<S> {
    three!(i => {
        let [a, b, c] = three!(j => Complex::new(S::splat(h.0[i][j].re.into()), S::splat(h.0[i][j].im.into())));
        let re = c.re.mul_add(psi[2], b.re.mul_add(psi[1], a.re * psi[0]));
        let im = c.im.mul_add(psi[2], b.im.mul_add(psi[1], a.im * psi[0]));
        S::combined(Complex::new(re, im))
    })
}

impl<const N: usize> Operator<f32, N> for Product<'_, '_, N>
where
    f32: Packed<N>,
    f64: Packed<N>,
{
    fn group(&self) -> parallel::Group {
        self.operator.group()
    }

    fn apply<const P: usize>(
        &mut self,
        output: &mut QuarkField<f32, N>,
        input: &mut QuarkField<f32, N>,
        inspect: &Inspect<f32, N, Products<P, N>>,
    ) -> [PerSource<f64, N>; P] {
        self.precondition(input);
        Operator::apply(self.operator, output, &mut self.between, &|places, output, _, sums| {
            inspect(places.clone(), output, &input.sites()[places], sums);
        })
    }
}

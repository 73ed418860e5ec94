//! SU(3), spinors and γ matrices, generic over the precision and the vector lanes.

mod complex;
mod exponential;
mod gamma;
mod product;
mod spinor;
mod su2;
mod su3;

pub use complex::ComplexExt;
pub use exponential::taylor_factors;
pub use gamma::SpinMatrix;
pub use product::Adjoint;
pub use spinor::{Colours, Group, PerSource, Row, SOURCES, SpinAlgebra, Spinors, lane};
pub use su2::{SUBGROUPS, Su2};
pub use su3::{ColourVector, Links, Su3};

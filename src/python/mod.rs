//! The compiled part of the Python package. It hands over plain numbers, and `python/lhqet` makes objects of them.

mod analysis;
mod gauge;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::error::Error;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<analysis::Analysis>()?;
    module.add_class::<gauge::GaugeFile>()
}

fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(reason) => PyValueError::new_err(reason),
        Error::Stopped(reason) | Error::Failed(reason) => PyOSError::new_err(reason),
    }
}

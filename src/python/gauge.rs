//! A gauge file, slice by slice.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::exception;
use crate::formats::{Decoder, Extents, Hints};

#[pyclass(unsendable)]
pub struct GaugeFile {
    /// Along x0 to x3.
    #[pyo3(get)]
    extents: [usize; 4],
    /// Until the file has been verified.
    decoder: Option<Decoder>,
}

#[pymethods]
impl GaugeFile {
    #[new]
    fn open(
        path: PathBuf,
        extents: Option<[usize; 4]>,
        field: Option<usize>,
        transposed: bool,
    ) -> PyResult<Self> {
        let hints = Hints { extents: extents.map(Extents), field, transposed };
        let decoder = Decoder::open(&path, hints).map_err(exception)?;
        Ok(Self { extents: decoder.description().extents.0, decoder: Some(decoder) })
    }

    fn next_slice<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let links = self.decoder.as_mut().ok_or_else(closed)?.next_slice().map_err(exception)?;
        Ok(PyBytes::new(py, bytemuck::cast_slice(&links)))
    }

    fn verify(&mut self) -> PyResult<()> {
        self.decoder.take().ok_or_else(closed)?.finish().map(drop).map_err(exception)
    }
}

fn closed() -> PyErr {
    PyValueError::new_err("the file has been read")
}

//! The ensembles of a parameter scan, side by side.

use super::ensemble::EnsembleFindings;

pub struct Scan<'a> {
    pub name: &'a str,
    /// The scanned keys.
    pub keys: Vec<&'a str>,
    /// Each ensemble with its value of every key.
    pub points: Vec<(Vec<f64>, &'a EnsembleFindings<'a>)>,
}

impl<'a> Scan<'a> {
    pub(super) fn all(ensembles: &'a [EnsembleFindings<'a>]) -> Vec<Self> {
        let mut scans: Vec<Self> = Vec::new();
        for found in ensembles {
            let Some(point) = &found.study.scan else { continue };
            let (keys, values) = point.coordinates.iter().map(|(key, at)| (&**key, *at)).unzip();
            match scans.iter_mut().find(|scan| scan.name == point.name && scan.keys == keys) {
                Some(scan) => scan.points.push((values, found)),
                None => scans.push(Self { name: &point.name, keys, points: vec![(values, found)] }),
            }
        }
        scans
    }

    /// The observables that any point has, or the main ones among them.
    pub fn observables(&self, main_alone: bool) -> Vec<&'a str> {
        let mut names = Vec::new();
        for observable in self.points.iter().flat_map(|(_, found)| &found.observables) {
            if (observable.is_main || !main_alone) && !names.contains(&&*observable.name) {
                names.push(&*observable.name);
            }
        }
        names
    }
}

//! openQCD's files of reweighting factors, in the layouts of its versions 1.4, 1.6 and 2.0.
//!
//! A file does not state its version. The layout that accounts for all its bytes is taken.

use super::search::MOST_FILES;

/// Far more than any file has of factors, parts or noise sources.
const MOST: usize = 10_000;
pub const MOST_MIB: usize = 128;

/// The factors on one configuration.
#[derive(Debug, PartialEq)]
pub struct Entry {
    pub number: u64,
    pub factors: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Each factor has one part.
    First,
    /// The header counts each factor's parts.
    Factorised,
    /// Arrays state their extents, and numbers are sums of two doubles.
    Arrays,
}

pub fn read(bytes: &[u8]) -> Result<Vec<Entry>, &'static str> {
    let all = [Layout::Arrays, Layout::Factorised, Layout::First];
    let found = all.into_iter().find_map(|layout| Cursor(bytes).entries(layout));
    found.ok_or(
        "this is no ms1.dat file of openQCD 1.4, 1.6 or 2, or else it is truncated or damaged, or has over a million records",
    )
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn entries(mut self, layout: Layout) -> Option<Vec<Entry>> {
        let count = self.count()? / if layout == Layout::Arrays { 2 } else { 1 };
        let parts = if layout == Layout::First { vec![1; count] } else { self.counts(count)? };
        let shapes: Vec<_> = parts.into_iter().zip(self.counts(count)?).collect();
        if layout == Layout::Arrays && self.integer()? != 0 {
            return None;
        }
        let mut entries: Vec<Entry> = Vec::new();
        while !self.0.is_empty() {
            let number = self.integer()? as u64;
            let factors =
                shapes.iter().map(|&shape| self.factor(layout, shape)).collect::<Option<_>>()?;
            if entries.len() == MOST_FILES
                || entries.last().is_some_and(|last| last.number >= number)
            {
                return None;
            }
            entries.push(Entry { number, factors });
        }
        Some(entries).filter(|all| count > 0 && !all.is_empty())
    }

    /// The product over its parts of the mean of exp(−x). The sources' norms stand before the x.
    fn factor(&mut self, layout: Layout, (parts, sources): (usize, usize)) -> Option<f64> {
        let exponents = match layout {
            Layout::Arrays => {
                self.array(parts, sources).and_then(|_| self.array(parts, sources))?
            }
            _ => {
                let part = |_| self.reals(sources).and_then(|_| self.reals(sources));
                (0..parts).map(part).collect::<Option<Vec<_>>>()?.concat()
            }
        };
        let mean = |part: &[f64]| part.iter().map(|x| libm::exp(-x)).sum::<f64>() / sources as f64;
        Some(exponents.chunks(sources).map(mean).product())
    }

    fn array(&mut self, parts: usize, sources: usize) -> Option<Vec<f64>> {
        let fits = self.counts(4)? == [2, parts, 2 * sources, size_of::<f64>()];
        Some(
            self.reals(2 * parts * sources)
                .filter(|_| fits)?
                .chunks(2)
                .map(|pair| pair[0] + pair[1])
                .collect(),
        )
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (first, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*first)
    }

    fn integer(&mut self) -> Option<usize> {
        i32::from_le_bytes(self.take()?).try_into().ok()
    }

    fn count(&mut self) -> Option<usize> {
        self.integer().filter(|count| (1..=MOST).contains(count))
    }

    fn counts(&mut self, length: usize) -> Option<Vec<usize>> {
        (0..length).map(|_| self.count()).collect()
    }

    /// An integer that is mistaken for half of one makes it subnormal.
    fn reals(&mut self, length: usize) -> Option<Vec<f64>> {
        (0..length)
            .map(|_| self.take().map(f64::from_le_bytes).filter(|it| !it.is_subnormal()))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(header: &[i32], records: &[(i32, &[f64])]) -> Vec<u8> {
        let mut bytes: Vec<u8> = header.iter().flat_map(|it| it.to_le_bytes()).collect();
        for (number, reals) in records {
            bytes.extend(
                number
                    .to_le_bytes()
                    .into_iter()
                    .chain(reals.iter().flat_map(|it| it.to_le_bytes())),
            );
        }
        bytes
    }

    #[test]
    fn the_older_layouts_are_told_apart_and_any_cut_within_a_record_is_refused() {
        let [a, b] = [0.5f64, 4.0].map(|it| -it.ln());
        let first =
            file(&[2, 2, 1], &[(4, &[9.0, 9.0, a, b, 9.0, b]), (8, &[9.0, 9.0, a, a, 9.0, 0.0])]);
        let factorised = file(&[1, 2, 2], &[(1, &[9.0, 9.0, a, b, 9.0, 9.0, b, b])]);
        let entry = |number, factors: &[f64]| Entry { number, factors: factors.into() };
        assert_eq!(read(&first).unwrap(), [entry(4, &[2.25, 4.0]), entry(8, &[0.5, 1.0])]);
        assert_eq!(read(&factorised).unwrap(), [entry(1, &[9.0])]);
        assert!((0..factorised.len()).all(|length| read(&factorised[..length]).is_err()));
    }

    #[test]
    #[ignore = "needs LHQET_PUBLIC_DATA"]
    fn public_factors_have_the_means_that_pyerrors_finds() {
        let folder = std::path::PathBuf::from(std::env::var_os("LHQET_PUBLIC_DATA").unwrap());
        let entries = read(&std::fs::read(folder.join("openqcd2r1.ms1.dat")).unwrap()).unwrap();
        assert_eq!(entries.len(), 9);
        for (k, expected) in [0.9999974970236312, 1.184681251089919].into_iter().enumerate() {
            let mean = entries.iter().map(|it| it.factors[k]).sum::<f64>() / 9.0;
            assert!((mean - expected).abs() < 1e-14, "{mean}");
        }
    }
}

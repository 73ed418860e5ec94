//! Whether a file of factors or signs belongs to some gauge files. It knows them by their numbers
//! alone, so they must all be of its replica.

use std::collections::BTreeMap;

use crate::ensemble::files::runs::RunName;
use crate::ensemble::listing::Tag;

const ADVICE: &str = "give each replica its own entry in \"configurations\" and in \"reweighting\"";

/// The gauge files that one file has served.
#[derive(Default)]
pub struct Served {
    /// The replica that it is for, and what says so.
    run: Option<(RunName, String)>,
    names: BTreeMap<u64, String>,
}

impl Served {
    /// Admits the fields of one entry and gives their numbers. `claims` are the replicas that the
    /// file's name and text speak of.
    pub fn add<'a>(
        &mut self,
        claims: impl Iterator<Item = &'a RunName>,
        fields: &[&Tag],
    ) -> Result<Vec<u64>, String> {
        for claim in claims {
            self.agree(claim.clone(), "a name or a comment in this entry")?;
        }
        let mut numbers = Vec::new();
        for &field @ Tag { name, series, .. } in fields {
            match RunName::of_field(field) {
                Some(run) => self.agree(run, name)?,
                None if *series == fields[0].series => {}
                None => {
                    let first = &fields[0].name;
                    return Err(format!(
                        "the names {first} and {name} differ in more than the number, so they may be of two \
                         replicas: {ADVICE}. If they are of one, both entries may name this file"
                    ));
                }
            }
            let number =
                field.number.ok_or(format!("{name} has no number to find its weight by"))?;
            if let Some(other) =
                self.names.insert(number, name.clone()).filter(|other| other != name)
            {
                return Err(format!("{other} and {name} both have the number {number}: {ADVICE}"));
            }
            numbers.push(number);
        }
        Ok(numbers)
    }

    fn agree(&mut self, run: RunName, witness: &str) -> Result<(), String> {
        match &self.run {
            Some((known, other)) if !known.fits(&run) => {
                return Err(format!(
                    "it can serve only one replica, but {other} says {known} and {witness} says {run}: \
                     {ADVICE}, in the same order"
                ));
            }
            Some((known, _)) if known.ensemble.is_some() || run.ensemble.is_none() => {}
            _ => self.run = Some((run, witness.into())),
        }
        Ok(())
    }
}

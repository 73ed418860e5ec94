//! Prints the b-quark mass of a run folder, or else that of the paper's tables:
//!
//! ```sh
//! cargo run --release --example mass -- runs/quickstart
//! ```

use lhqet::{Error, Results};

fn main() -> Result<(), Error> {
    let results = match std::env::args_os().nth(1) {
        Some(folder) => Results::of_run(folder)?,
        None => Results::of_input("input/paper-tables.json")?,
    };
    for name in ["r0_Mb", "mb_msbar_GeV", "F_Bs_MeV"] {
        if let Some(found) = results.get(name) {
            println!("{name} = {:.3} ± {:.3}", found.value, found.error.unwrap_or(f64::NAN));
        }
    }
    results.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}

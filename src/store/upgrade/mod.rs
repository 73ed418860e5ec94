//! All that is known of what earlier releases stored. It turns their data into today's form.

mod heavy_masses;
mod outputs;
mod plans;
#[cfg(test)]
mod tests;

pub(super) use outputs::{remove_partial_configurations, set_outputs_aside};
pub use plans::keep_second_theta_fields;
pub(super) use plans::{plan, tags};

//! Turns the list of all measurements into the two types that hold one of each.

/// Each entry is a module and its [`Measurement`](super::contract::Measurement). The module's name
/// is the key under which that is stored.
macro_rules! register {
    ($($name:ident: $kind:ident,)*) => {
        $(pub mod $name;)*

        /// What to measure besides the light correlators.
        #[derive(Clone, Default, serde::Deserialize, schemars::JsonSchema)]
        #[schemars(deny_unknown_fields)]
        pub struct MeasureKeys {
            $(#[serde(flatten)] pub $name: $name::Keys,)*
        }

        /// Those of one ensemble.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Measurements {
            $(pub $name: Option<$name::$kind>,)*
        }

        impl Measurements {
            pub fn resolve(keys: &MeasureKeys, setting: &Setting) -> $crate::input::Checked<Self> {
                Ok(Self { $($name: $name::$kind::resolve(&keys.$name, setting)?,)* })
            }

            pub fn iter(&self) -> impl Iterator<Item = &dyn Measurement> {
                [$(self.$name.as_ref().map(|it| it as &dyn Measurement)),*].into_iter().flatten()
            }

            pub fn parts(&self) -> Vec<Part> {
                self.iter().flat_map(Measurement::parts).collect()
            }

            /// What the entries of each stored list stand for.
            pub fn axes(&self) -> std::collections::BTreeMap<String, $crate::records::Axis> {
                let keys = self.parts().into_iter().flat_map(|part| part.keys);
                keys.map(|key| (key.name().into(), key.axis)).collect()
            }

            /// Takes over each measurement of which `other` has more parts.
            pub fn absorb(&mut self, other: &Self) {
                $(if self.$name.as_ref().map(|it| it.parts().len())
                    < other.$name.as_ref().map(|it| it.parts().len())
                {
                    self.$name.clone_from(&other.$name);
                })*
            }

            pub fn store(&self, ensemble: &mut serde_json::Value) {
                $($name::$kind::store(self.$name.as_ref(), stringify!($name), ensemble);)*
            }

            pub fn load(ensemble: &serde_json::Value) -> serde_json::Result<Self> {
                Ok(Self { $($name: $name::$kind::load(stringify!($name), ensemble)?,)* })
            }
        }
    };
}

pub(super) use register;

//! What the declarations of all entities share.

use serde::{Deserialize, Deserializer};

/// Declares an entity. Since it may gain fields, no other crate can list them all. With `as`, it gets a twin that they
/// can list, so that an editor stops compiling until it handles a new one.
macro_rules! entity {
    ($(#[$about:meta])* pub struct $name:ident as $twin:ident { $($(#[$meta:meta])* pub $field:ident: $type:ty,)* }) => {
        entity! { $(#[$about])* pub struct $name { $($(#[$meta])* pub $field: $type,)* } }

        pub struct $twin {
            $(pub $field: $type,)*
        }

        impl From<$twin> for $name {
            fn from($twin { $($field),* }: $twin) -> Self {
                Self { $($field),* }
            }
        }
    };
    ($item:item) => {
        #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        $item
    };
}
pub(crate) use entity;

/// Programs write `null` for what they have no value for.
pub(crate) fn or_default<'de, D: Deserializer<'de>, T: Default + Deserialize<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

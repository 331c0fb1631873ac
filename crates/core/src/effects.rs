//! Effects as people are told of them.

use crate::report::EffectKind;

/// A kind whose label says what is gained or lost is shown as just a gain or a loss.
pub fn plain_kind(kind: EffectKind) -> EffectKind {
    match kind {
        EffectKind::Dormant | EffectKind::Manage | EffectKind::HandOut | EffectKind::GainAppRole => EffectKind::Gain,
        EffectKind::Unmanage | EffectKind::NoLongerHandOut | EffectKind::LoseAppRole => EffectKind::Lose,
        other => other,
    }
}

/// What is worked out from one revision of a policy when it is first asked for.
#[derive(Default)]
pub(crate) struct PerRevision<T>(pub T);

/// A copy of a policy is about to be changed, so it starts without.
impl<T: Default> Clone for PerRevision<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

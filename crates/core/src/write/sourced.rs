//! Writing a user's roles never adds or removes those that the provider gives, and never makes them manual.

use super::refusals::in_entity;
use crate::{
    Error, Kind, Message, Policy, Result,
    collections::IdSet,
    kinds::{Term, UserRow},
    text,
};

/// Who writes, which says what becomes of an assignment with a source that its user does not have.
#[derive(Clone, Copy)]
pub(super) enum Writer {
    /// It is refused.
    Edit,
    /// It is left out with a warning, as the file may be older than the provider's last word. For a new user it is
    /// copied or else refused, so that an export goes into another database whole.
    File { may_copy: bool },
    /// It is left out: the provider has taken it since, or the account comes back without its link to the provider.
    Undo,
}

/// Returns the warning.
pub(super) fn keep(before: &Policy, after: &mut Policy, users: &IdSet, writer: Writer) -> Result<Option<Message>> {
    let mut left_out = 0;
    let is_sourced = |term: &&Term| term.source.is_some();
    for id in users.iter() {
        let Some(new) = after.users.get(id) else { continue };
        let (old, written) = (before.users.data(id).map(|old| &old.terms[..]), &new.data.terms);
        if !old.unwrap_or_default().iter().chain(written).any(|term| is_sourced(&term)) {
            continue;
        }
        let strays = written.iter().filter(|term| is_sourced(term) && !old.unwrap_or_default().contains(term)).count();
        match (writer, old) {
            (Writer::File { may_copy: true }, None) => continue,
            (Writer::File { .. }, Some(_)) => left_out += strays,
            (Writer::Edit | Writer::File { .. }, _) if strays > 0 => {
                let error = Error::invalid(text!("only the provider gives roles that have a source")).at("roles");
                return Err(in_entity(error, Kind::User, &new.key));
            }
            _ => {}
        }
        let old = old.unwrap_or_default();
        let has = |terms: &[Term], role, sourced| terms.iter().any(|it| it.role == role && is_sourced(&it) == sourced);
        // A program that knows no sources writes back the bare key. Listing both forms asks for a manual one as well.
        let is_echo = |term: &&Term| {
            !term.is_dated()
                && has(old, term.role, true)
                && !has(old, term.role, false)
                && !has(written, term.role, true)
        };
        let manual = written.iter().filter(|term| !is_sourced(term) && !is_echo(term));
        let mut user =
            UserRow { terms: manual.chain(old.iter().filter(is_sourced)).copied().collect(), ..new.data.clone() };
        user.terms.sort_unstable();
        after.set_user(id, user);
    }
    Ok((left_out > 0)
        .then(|| text!("roles with a source that were left out, as only the provider gives them: {0}", left_out)))
}

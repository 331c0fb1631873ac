use crate::{Error, GuardedApp, Policy, Question, Result, Visit, check_place, matching::MAX_PATH, text};

pub(crate) enum Asked<'q> {
    Path { app: GuardedApp<'q>, visit: Visit<'q> },
    Action { group: &'q str, action: &'q str, on: &'q [String] },
}

impl<'q> Asked<'q> {
    pub fn of(policy: &'q Policy, question: &'q Question) -> Result<Self> {
        let app = question.app.as_deref().map_or(Ok(policy.default_app()), |key| policy.app(key))?;
        let on = question.on.as_deref().unwrap_or_default();
        if on.len() > 100 || (question.on.is_some() && question.path.is_some()) {
            return Err(
                Error::invalid(text!("“on” lists at most 100 places, and goes with a group and an action")).at("on")
            );
        }
        on.iter().try_for_each(|place| check_place(place))?;
        match (question.path.as_deref(), question.group.as_deref(), question.action.as_deref()) {
            (Some(path), None, None) if path.split('?').next().is_some_and(|path| path.len() > MAX_PATH) => {
                Err(Error::invalid(text!("a path has at most 8 KiB")).at("path"))
            }
            (Some(path), None, None) => {
                Ok(Self::Path { app, visit: Visit::new(question.method.as_deref().unwrap_or("GET"), path) })
            }
            (None, Some(group), Some(action)) => Ok(Self::Action { group, action, on }),
            _ => Err(Error::invalid(text!("give either a method and a path, or a group and an action"))),
        }
    }
}

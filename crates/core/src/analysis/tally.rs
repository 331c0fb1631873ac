/// Requests that were alike, as a store keeps them: by id, since a name can pass to someone else.
#[derive(Clone, Debug)]
pub struct Tally {
    pub app_id: i64,
    pub user_id: Option<i64>,
    pub method: String,
    pub path: String,
    pub passed: bool,
    pub count: u64,
}

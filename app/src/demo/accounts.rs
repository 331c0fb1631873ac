/// The usernames to pick from, and what each is for.
pub const ACCOUNTS: [(&str, &str); 9] = [
    ("admin", "runs Rolegate itself"),
    ("shop-a", "a merchant with staff"),
    ("shop-b", "another merchant"),
    ("packer-a", "shop-a's packer"),
    ("chat-b", "shop-b's customer service"),
    ("east-head", "manages the users of Sales East"),
    ("helpdesk", "hands out roles that it does not hold, and has a request to decide"),
    ("finance", "a cashier or an auditor, but not both at once"),
    ("张三", "a clerk, and an analyst until a date"),
];

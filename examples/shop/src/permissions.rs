rolegate_leptos::permissions!("permissions.json");

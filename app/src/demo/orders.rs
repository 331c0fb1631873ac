//! The orders, in memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::request::Parts;
use leptos::prelude::with_context;
use rolegate_core::{Code, Entity, Error, Grant, Kind, Policy, text};
use rolegate_leptos::{Failure, access};

use super::{
    permissions::orders,
    row::{OrderRow, Stage},
};

const SAMPLES: [(&str, &str); 7] = [
    ("Green tea", "shop-a"),
    ("Teapot", "shop-a"),
    ("Coffee beans", "shop-b"),
    ("Grinder", "shop-b"),
    ("Kettle", "east-trainee"),
    ("Milk jug", "west-clerk"),
    ("茶杯", "张三"),
];
const MOST_ORDERS: usize = 200;

struct Order {
    id: u32,
    item: String,
    owner_id: i64,
    department_id: Option<i64>,
    stage: Stage,
}

impl Order {
    fn is_within(&self, grant: &Grant) -> bool {
        grant.covers(self.owner_id, self.department_id)
    }
}

struct Book {
    orders: Vec<Order>,
    /// Never given again, so that a second click on Delete finds nothing.
    last_id: u32,
}

impl Book {
    /// Someone else's order gets the same answer as one that does not exist.
    fn find(&mut self, grant: &Grant, id: u32) -> Result<&mut Order, Error> {
        let found = self.orders.iter_mut().find(|order| order.id == id && order.is_within(grant));
        found.ok_or_else(|| Code::NotFound.because(text!("there is no such order")))
    }
}

fn checked(item: &str) -> Result<String, Error> {
    let is_fine = (1..=200).contains(&item.trim().chars().count());
    is_fine.then(|| item.trim().into()).ok_or_else(|| Error::invalid(text!("an item has 1 to 200 characters")))
}

/// An extension of the requests that reach the shop.
#[derive(Clone)]
pub struct Orders(Arc<Mutex<Book>>);

impl Orders {
    pub fn samples(policy: &Policy) -> Self {
        let order = |(id, (item, seller)): (u32, (&str, &str))| {
            let Entity::User(user) = policy.entity(Kind::User, seller)? else { return None };
            let department_id = user.department.and_then(|key| policy.id_of(Kind::Department, &key));
            Some(Order {
                id,
                item: item.into(),
                owner_id: policy.id_of(Kind::User, seller)?,
                department_id,
                stage: Stage::Open,
            })
        };
        let orders = (1..).zip(SAMPLES).filter_map(order).collect();
        Self(Arc::new(Mutex::new(Book { orders, last_id: SAMPLES.len() as u32 })))
    }

    pub(super) fn here() -> Result<Self, Error> {
        let found = with_context(|parts: &Parts| parts.extensions.get().cloned()).flatten();
        found.ok_or_else(|| Code::NotFound.because(text!("there is no such page")))
    }

    fn lock(&self) -> MutexGuard<'_, Book> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A cashier also sees the orders that they may refund.
    pub(super) fn list(&self, shown: &Grant) -> Result<Vec<OrderRow>, Failure> {
        let access = access()?;
        let (policy, user) = (access.store().policy()?, access.subject());
        // Drawing a button is no use of its permission, which `Access::grant` would count.
        let held = |it: rolegate_core::Permit| Some((it, user.as_ref()?.grant(it.group(), it.action())?));
        let grants =
            Vec::from_iter([orders::EDIT, orders::SHIP, orders::REFUND, orders::DELETE].into_iter().filter_map(held));
        let row = |order: &Order| {
            let covering = || grants.iter().filter(|(_, grant)| order.is_within(grant)).map(|(permit, _)| *permit);
            (order.is_within(shown) || covering().any(|permit| permit == orders::REFUND)).then(|| OrderRow {
                id: order.id,
                item: order.item.clone(),
                seller: policy.key_of(Kind::User, order.owner_id).unwrap_or_default().into(),
                stage: order.stage,
                covered_for: covering().map(|permit| permit.action().into()).collect(),
            })
        };
        Ok(self.lock().orders.iter().filter_map(row).collect())
    }

    pub(super) fn add(&self, grant: &Grant, item: &str) -> Result<(), Failure> {
        let (item, department_id) = (checked(item)?, access()?.user().and_then(|user| user.department_id));
        let book = &mut *self.lock();
        if book.orders.len() >= MOST_ORDERS {
            return Err(Code::TooLarge.because(text!("the sample shop holds at most 200 orders")).into());
        }
        book.last_id += 1;
        book.orders.push(Order { id: book.last_id, item, owner_id: grant.owner_id, department_id, stage: Stage::Open });
        Ok(())
    }

    pub(super) fn rename(&self, grant: &Grant, id: u32, item: &str) -> Result<(), Failure> {
        self.lock().find(grant, id)?.item = checked(item)?;
        Ok(())
    }

    pub(super) fn advance(&self, grant: &Grant, id: u32, stage: Stage) -> Result<(), Failure> {
        let mut book = self.lock();
        let order = book.find(grant, id)?;
        if order.stage > stage {
            return Err(Code::Conflict.because(text!("this order has been refunded")).into());
        }
        order.stage = stage;
        Ok(())
    }

    pub(super) fn delete(&self, grant: &Grant, id: u32) -> Result<(), Failure> {
        let mut book = self.lock();
        book.find(grant, id)?;
        book.orders.retain(|order| order.id != id);
        Ok(())
    }
}

//! Few roles that give each user exactly their permissions.
//!
//! A grant is a user and a permission. Two grants fit in one role if each one's user also has the other's permission,
//! and a role is a set of grants that all fit each other. A grant that fits everything that another fits can join that
//! one's role later at no cost, so it is set aside: the reduction of Ene et al. (SACMAT 2008). On real data this leaves
//! next to nothing, and what it leaves is covered greedily.

mod bits;

use std::cmp::Reverse;

use foldhash::HashMap;

use self::bits::Bits;

/// In words of 64 bits that are read, which is a few seconds' worth. Counting work rather than time keeps the result
/// the same on every machine.
const EFFORT: u64 = 3_000_000_000;
/// One greedy role is made for each this much that a round of reduction has cost.
const EFFORT_OF_A_ROLE: u64 = 5_000_000;

/// Positions of users and of permissions, both ascending. From [`mine_roles`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MinedRole {
    pub users: Vec<usize>,
    pub permissions: Vec<usize>,
}

/// Roles that give each user exactly the permissions in their row. There are never more than distinct rows.
///
/// ```
/// let roles = rolegate_core::mine_roles(&[vec![0], vec![1], vec![0, 1]]);
/// assert_eq!(roles.len(), 2);
/// ```
pub fn mine_roles(rows: &[Vec<usize>]) -> Vec<MinedRole> {
    let (alike_users, rows) = distinct(rows.iter().cloned());
    let width = rows.iter().flatten().max().map_or(0, |last| last + 1);
    let (alike_permissions, columns) = distinct(transposed(&rows, width).into_iter());
    let matrix = Matrix::new(&columns, rows.len());

    let mined = matrix.tidied(Cover::new(&matrix).roles());
    let by_row = matrix.rows.iter().enumerate().map(|(user, row)| (Bits::of([user], matrix.rows.len()), row.clone()));
    let by_column = matrix
        .columns
        .iter()
        .enumerate()
        .map(|(permission, column)| (column.clone(), Bits::of([permission], matrix.columns.len())));
    let roles = match mined.len() {
        count if matrix.rows.len() <= count.min(matrix.columns.len()) => by_row.collect(),
        count if matrix.columns.len() < count => by_column.collect(),
        _ => mined,
    };
    let spread = |bits: &Bits, alike: &[Vec<usize>]| {
        let mut positions: Vec<usize> = bits.iter().flat_map(|position| &alike[position]).copied().collect();
        positions.sort_unstable();
        positions
    };
    let mut roles: Vec<MinedRole> = roles
        .iter()
        .map(|(users, permissions)| MinedRole {
            users: spread(users, &alike_users),
            permissions: spread(permissions, &alike_permissions),
        })
        .collect();
    roles.sort_by_key(|role| Reverse(role.users.len()));
    roles
}

/// The distinct lists that are not empty, each with the positions that it had.
fn distinct(lists: impl Iterator<Item = Vec<usize>>) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
    let (mut places, mut positions, mut kept) =
        (HashMap::<Vec<usize>, usize>::default(), Vec::<Vec<usize>>::new(), Vec::new());
    for (position, mut list) in lists.enumerate().filter(|(_, list)| !list.is_empty()) {
        list.sort_unstable();
        list.dedup();
        let place = *places.entry(list).or_insert_with_key(|list| {
            kept.push(list.clone());
            positions.push(Vec::new());
            kept.len() - 1
        });
        positions[place].push(position);
    }
    (positions, kept)
}

fn transposed(lists: &[Vec<usize>], width: usize) -> Vec<Vec<usize>> {
    let mut transposed = vec![Vec::new(); width];
    for (position, list) in lists.iter().enumerate() {
        list.iter().for_each(|item| transposed[*item].push(position));
    }
    transposed
}

/// A user and a permission.
type Grant = (usize, usize);

/// Its users and its permissions.
type Role = (Bits, Bits);

struct Matrix {
    rows: Vec<Bits>,
    columns: Vec<Bits>,
}

impl Matrix {
    fn new(columns: &[Vec<usize>], height: usize) -> Self {
        let as_bits =
            |lists: &[Vec<usize>], size| lists.iter().map(|list| Bits::of(list.iter().copied(), size)).collect();
        Self { rows: as_bits(&transposed(columns, height), columns.len()), columns: as_bits(columns, height) }
    }

    /// Gives each role all that its users share, and then takes from each user the roles that add nothing.
    fn tidied(&self, mut roles: Vec<Role>) -> Vec<Role> {
        let mut held = vec![Vec::new(); self.rows.len()];
        for (position, (users, permissions)) in roles.iter_mut().enumerate() {
            let mut rows = users.iter().inspect(|user| held[*user].push(position)).map(|user| &self.rows[user]);
            rows.next().into_iter().for_each(|first| permissions.clone_from(first));
            rows.for_each(|row| permissions.keep(row));
        }
        for (user, mut held) in held.into_iter().enumerate() {
            let mut givers = vec![0_u32; self.columns.len()];
            held.iter().flat_map(|role| roles[*role].1.iter()).for_each(|permission| givers[permission] += 1);
            held.sort_by_key(|role| roles[*role].0.len());
            for role in held {
                if roles[role].1.iter().all(|permission| givers[permission] > 1) {
                    roles[role].1.iter().for_each(|permission| givers[permission] -= 1);
                    roles[role].0.remove(user);
                }
            }
        }
        roles.retain(|(users, _)| !users.is_empty());
        roles
    }
}

struct Cover<'a> {
    matrix: &'a Matrix,
    /// By user: the grants that have no role yet, and are not set aside.
    open: Vec<Bits>,
    roles: Vec<Vec<Grant>>,
    /// Each grant that was set aside, with the one whose role it will join.
    aside: Vec<(Grant, Grant)>,
    effort: u64,
}

impl<'a> Cover<'a> {
    fn new(matrix: &'a Matrix) -> Self {
        Self { matrix, open: matrix.rows.clone(), roles: Vec::new(), aside: Vec::new(), effort: 0 }
    }

    fn roles(mut self) -> Vec<Role> {
        let matrix = self.matrix;
        let (rows, columns): (Vec<usize>, Vec<usize>) =
            (matrix.rows.iter().map(Bits::len).collect(), matrix.columns.iter().map(Bits::len).collect());
        let mut grants: Vec<Grant> = self
            .open
            .iter()
            .enumerate()
            .flat_map(|(user, row)| row.iter().map(move |permission| (user, permission)))
            .collect();
        // A grant that fits few others is the likeliest to set them aside.
        grants.sort_by_key(|(user, permission)| rows[*user] * columns[*permission]);
        while !grants.is_empty() && self.effort < EFFORT {
            let (count, effort) = (grants.len(), self.effort);
            grants.iter().for_each(|grant| self.reduce(*grant));
            grants.retain(|grant| self.is_open(*grant));
            // A round that has gained little is not worth repeating as it is.
            if grants.len() * 50 > count * 49 {
                let mut seeds = grants.iter();
                for _ in 0..=(self.effort - effort) / EFFORT_OF_A_ROLE {
                    seeds.find(|grant| self.is_open(**grant)).into_iter().for_each(|seed| self.grow(*seed));
                }
            }
        }
        for (user, open) in self.open.iter().enumerate().filter(|(_, open)| !open.is_empty()) {
            self.roles.push(open.iter().map(|permission| (user, permission)).collect());
        }
        self.with_those_set_aside()
    }

    fn is_open(&self, (user, permission): Grant) -> bool {
        self.open[user].has(permission)
    }

    /// Sets aside the open grants that fit every open grant that this one fits. With none left, it is a role.
    fn reduce(&mut self, grant @ (user, permission): Grant) {
        if !self.is_open(grant) || self.effort >= EFFORT {
            return;
        }
        let Matrix { rows, columns } = self.matrix;
        let (mut users, mut permissions) = (Bits::of([], rows.len()), Bits::of([], columns.len()));
        for other in columns[permission].iter() {
            if permissions.add_common(&self.open[other], &rows[user]) {
                users.insert(other);
            }
        }
        let whole_rows: Vec<usize> = users.iter().filter(|other| rows[*other].includes(&permissions)).collect();
        let whole_columns =
            Bits::of(permissions.iter().filter(|other| columns[*other].includes(&users)), columns.len());
        self.effort +=
            (columns[permission].len() * permissions.words() + users.words() + permissions.len() * 4 + 64) as u64;
        for other in &whole_rows {
            let joining = self.open[*other].take_common(&whole_columns);
            self.aside.extend(
                joining.iter().map(|permission| ((*other, permission), grant)).filter(|(other, _)| *other != grant),
            );
        }
        if whole_rows.len() == users.len() && whole_columns == permissions {
            self.roles.push(vec![grant]);
        } else {
            self.open[user].insert(permission);
        }
    }

    /// Makes a role around a grant, taking in one user after another wherever it then covers more.
    fn grow(&mut self, (user, permission): Grant) {
        let Matrix { rows, columns } = self.matrix;
        let mut others: Vec<(usize, usize)> =
            columns[permission].iter().map(|other| (self.open[other].count_common(&rows[user]), other)).collect();
        others.retain(|(shared, other)| *shared > 0 && *other != user);
        others.sort_by_key(|(shared, other)| (Reverse(*shared), *other));
        let (mut users, mut permissions, mut covered) = (vec![user], rows[user].clone(), self.open[user].len());
        for (_, other) in others {
            let mut fewer = permissions.clone();
            fewer.keep(&rows[other]);
            let kept = if fewer == permissions {
                covered
            } else {
                users.iter().map(|user| self.open[*user].count_common(&fewer)).sum()
            };
            self.effort += (fewer.words() * if fewer == permissions { 3 } else { 3 + users.len() }) as u64;
            let with_other = kept + self.open[other].count_common(&fewer);
            if with_other > covered {
                users.push(other);
                (permissions, covered) = (fewer, with_other);
            }
        }
        let mut role = Vec::new();
        for user in columns[permission].iter().filter(|user| rows[*user].includes(&permissions)) {
            role.extend(self.open[user].take_common(&permissions).iter().map(|permission| (user, permission)));
        }
        self.roles.push(role);
    }

    /// The last to be set aside comes back first, so the grant that each one joins has its role by then.
    fn with_those_set_aside(self) -> Vec<Role> {
        let numbered =
            self.roles.iter().enumerate().flat_map(|(role, grants)| grants.iter().map(move |grant| (*grant, role)));
        let mut role_of: HashMap<Grant, usize> = numbered.collect();
        for (grant, joined) in self.aside.into_iter().rev() {
            role_of.insert(grant, role_of[&joined]);
        }
        let mut roles =
            vec![(Bits::of([], self.matrix.rows.len()), Bits::of([], self.matrix.columns.len())); self.roles.len()];
        for ((user, permission), role) in role_of {
            roles[role].0.insert(user);
            roles[role].1.insert(permission);
        }
        roles
    }
}

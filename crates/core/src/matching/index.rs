//! Finds the patterns that match a path without trying them all.
//!
//! Patterns are filed under their literal prefix. Where many share one, as all those without a prefix do, each is
//! tried only when the path holds its rarest fragment of text.

use std::{collections::BTreeSet, sync::Arc};

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use compact_str::CompactString;
use foldhash::{HashMap, fast::RandomState};
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::{
    outline::Outline,
    path::Path,
    pattern::{LOOKALIKES, Pattern},
    tail::Tail,
};
use crate::collections::{Id, short_text};

const CROWDED: usize = 8;

/// A pattern's owner, with a bit for each of the usual methods that it covers.
#[derive(Clone, Copy)]
pub(crate) struct Match {
    pub id: Id,
    pub methods: u8,
    /// Whether the owner has patterns that it does not match after all.
    pub has_except: bool,
    /// Whether it has a query, or is public.
    pub is_sifted: bool,
}

/// With a copy of the tail's outline, which spares most matches a look at the tail.
type Entry = (Match, Option<Outline>, Arc<Tail>);

type Entries = SmallVec<[Entry; 1]>;

#[derive(Default)]
pub(crate) struct Index {
    by_prefix: HashTable<(CompactString, Bucket)>,
    hasher: RandomState,
    /// The lengths that prefixes have, in ascending order.
    lengths: Vec<usize>,
}

struct Bucket {
    always: Entries,
    by_fragment: Option<Box<(AhoCorasick, Vec<Entries>)>>,
}

impl Index {
    pub fn new<'a>(patterns: impl Iterator<Item = (Match, &'a Pattern)>) -> Self {
        let mut filed: HashMap<&str, Vec<(Match, &Pattern)>> = HashMap::default();
        for (id, pattern) in patterns {
            filed.entry(&pattern.prefix).or_default().push((id, pattern));
        }
        let lengths = filed.keys().map(|prefix| prefix.len()).collect::<BTreeSet<_>>().into_iter().collect();
        let (mut by_prefix, hasher) = (HashTable::with_capacity(filed.len()), RandomState::default());
        let hash = |(prefix, _): &(CompactString, Bucket)| short_text::hash(&hasher, prefix.as_bytes());
        for (prefix, patterns) in filed {
            let item = (prefix.into(), Bucket::new(&patterns));
            by_prefix.insert_unique(hash(&item), item, hash);
        }
        Self { by_prefix, hasher, lengths }
    }

    /// Calls `found` for each matching pattern, perhaps more than once.
    #[inline]
    pub fn each_match(&self, path: &Path<'_>, mut found: impl FnMut(Match)) {
        let bare = path.bare().as_bytes();
        // Longest first: its bucket is the likeliest to be out of the cache, and then loads while the user's roles do.
        for &end in self.lengths.iter().rev().skip_while(|length| **length > bare.len()) {
            // Prefixes are whole segments, and cutting only at a slash or the end never splits a character.
            if bare.get(end).is_none_or(|byte| *byte == b'/')
                && let Some(bucket) = self.bucket(&bare[..end])
            {
                bucket.each_match(path, end, &mut found);
            }
        }
    }

    #[inline(always)]
    fn bucket(&self, prefix: &[u8]) -> Option<&Bucket> {
        let is_it = |(known, _): &(CompactString, Bucket)| short_text::same(known.as_bytes(), prefix);
        self.by_prefix.find(short_text::hash(&self.hasher, prefix), is_it).map(|(_, bucket)| bucket)
    }
}

impl Bucket {
    fn new(patterns: &[(Match, &Pattern)]) -> Self {
        let entry = |(id, pattern): &(Match, &Pattern)| (*id, pattern.tail.outline.clone(), pattern.tail.clone());
        let unfiltered = || Self { always: patterns.iter().map(entry).collect(), by_fragment: None };
        if patterns.len() <= CROWDED {
            return unfiltered();
        }
        let mut uses: HashMap<&str, usize> = HashMap::default();
        for fragment in patterns.iter().flat_map(|(_, pattern)| &pattern.fragments) {
            *uses.entry(fragment).or_default() += 1;
        }
        let (mut always, mut filed) = (Entries::new(), HashMap::<&str, Entries>::default());
        for item in patterns {
            match item.1.fragments.iter().min_by_key(|run| (uses.get(run.as_str()), usize::MAX - run.len())) {
                Some(rarest) => filed.entry(rarest).or_default().push(entry(item)),
                None => always.push(entry(item)),
            }
        }
        let (fragments, entries): (Vec<&str>, Vec<Entries>) = filed.into_iter().unzip();
        let is_small = fragments.iter().map(|fragment| fragment.len()).sum::<usize>() < 50_000;
        let mut builder = AhoCorasick::builder();
        builder.ascii_case_insensitive(true).prefilter(false).kind(is_small.then_some(AhoCorasickKind::DFA));
        builder
            .build(fragments)
            .map_or_else(|_| unfiltered(), |searcher| Self { always, by_fragment: Some(Box::new((searcher, entries))) })
    }

    #[inline(always)]
    fn each_match(&self, path: &Path<'_>, start: usize, found: &mut impl FnMut(Match)) {
        try_all(&self.always, path, start, found);
        if let Some((searcher, entries)) = self.by_fragment.as_deref() {
            // Collected first: were `found` passed to a call, all that it captures would have to live in memory.
            let mut matches = SmallVec::<[Match; 32]>::new();
            Self::each_filtered_match(searcher, entries, path, start, &mut |owner| matches.push(owner));
            for owner in &matches {
                found(*owner);
            }
        }
    }

    #[inline(never)]
    fn each_filtered_match(
        searcher: &AhoCorasick,
        entries: &[Entries],
        path: &Path<'_>,
        start: usize,
        found: &mut impl FnMut(Match),
    ) {
        let mut try_all = |entries: &[Entry]| try_all(entries, path, start, found);
        let rest = &path.bare()[start..];
        // The searcher folds only ASCII case, so it would miss a fragment that is spelled with a lookalike.
        if !path.is_tame && rest.contains(LOOKALIKES) {
            return entries.iter().for_each(|entries| try_all(entries));
        }
        // A path that repeats a fragment must not multiply the work.
        let mut seen = SmallVec::<[usize; 16]>::new();
        for fragment in searcher.find_overlapping_iter(rest).map(|hit| hit.pattern().as_usize()) {
            if !seen.contains(&fragment) {
                seen.push(fragment);
                try_all(&entries[fragment]);
            }
        }
    }
}

#[inline(always)]
fn try_all(entries: &[Entry], path: &Path<'_>, start: usize, found: &mut impl FnMut(Match)) {
    for (owner, outline, tail) in entries {
        let is_match = match outline {
            Some(outline) if path.is_tame => outline.matches(&path.bare().as_bytes()[start..], path.bare().is_empty()),
            _ => tail.matches(path, start),
        };
        if is_match {
            found(*owner);
        }
    }
}

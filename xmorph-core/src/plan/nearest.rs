//! Finds the nearest of a set of types without trying every pair.

use foldhash::HashMap;

use crate::support::ids::TypeId;
use crate::types::Types;

#[derive(Default)]
struct Waypoint {
    is_candidate: bool,
    /// The children that lead to candidates, each with the depth of its shallowest candidate, and
    /// sorted by that depth.
    branches: Vec<(u32, TypeId)>,
}

/// The part of the shape that leads down to the candidates.
pub(crate) struct Nearest<'a> {
    types: &'a Types,
    waypoints: HashMap<TypeId, Waypoint>,
}

/// The nearest candidates that meet a type at one of its ancestors.
pub(crate) struct Route {
    pub meet: TypeId,
    /// The child of `meet` that the search came up through.
    from: TypeId,
    /// The depth of the candidates.
    depth: u32,
}

impl<'a> Nearest<'a> {
    pub fn new(types: &'a Types, candidates: &[TypeId]) -> Self {
        let mut by_depth = candidates.to_vec();
        by_depth.sort_by_key(|&id| types[id].depth);
        let mut waypoints = HashMap::<TypeId, Waypoint>::default();
        for id in by_depth {
            waypoints.entry(id).or_default().is_candidate = true;
            for step in types.below(TypeId::TOP, id) {
                let is_known = waypoints.contains_key(&types[step].parent);
                waypoints
                    .entry(types[step].parent)
                    .or_default()
                    .branches
                    .push((types[id].depth, step));
                if is_known {
                    break;
                }
            }
        }
        Self { types, waypoints }
    }

    /// The least distance from `start` to another candidate, and the ways there. If `start` is the
    /// only candidate, the way leads to itself and counts as the longest.
    pub fn routes(&self, start: TypeId) -> (u32, Vec<Route>) {
        let (mut least, mut routes, mut from) = (u32::MAX, Vec::new(), start);
        for (up, meet) in (0..).zip(self.types.lineage(start)) {
            if up > least {
                break;
            }
            let depth = self.waypoints.get(&meet).and_then(|waypoint| {
                match waypoint.is_candidate && up > 0 {
                    true => Some(self.types[meet].depth),
                    false => waypoint
                        .branches
                        .iter()
                        .find(|branch| branch.1 != from)
                        .map(|branch| branch.0),
                }
            });
            if let Some(depth) = depth {
                let distance = up + depth - self.types[meet].depth;
                if distance < least {
                    (least, routes) = (distance, Vec::new());
                }
                routes.extend((distance == least).then_some(Route { meet, from, depth }));
            }
            from = meet;
        }
        if routes.is_empty() && self.waypoints.contains_key(&start) {
            routes.push(Route { meet: start, from: start, depth: self.types[start].depth });
        }
        (least, routes)
    }

    /// Whether the route leads to an ancestor or to descendants of `start`.
    pub fn is_straight(&self, route: &Route, start: TypeId) -> bool {
        route.meet == start || route.depth == self.types[route.meet].depth
    }

    /// Adds the candidates at the end of a route.
    pub fn follow(&self, route: &Route, found: &mut Vec<TypeId>) {
        let mut pending = vec![route.meet];
        while let Some(id) = pending.pop() {
            if self.types[id].depth == route.depth {
                found.push(id);
                continue;
            }
            let branches =
                self.waypoints[&id].branches.iter().filter(|branch| branch.1 != route.from);
            pending.extend(
                branches.take_while(|branch| branch.0 == route.depth).map(|branch| branch.1),
            );
        }
    }
}

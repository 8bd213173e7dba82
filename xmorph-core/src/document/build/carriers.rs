//! Leaves out of the columns the carriers that are no nodes.

use super::Builder;
use crate::document::carriers::{Sighting, Spot, end_of_carrier};
use crate::source::File;
use crate::support::ids::TypeId;
use crate::xml::Fault;
use crate::xml::chars::split_name;
use crate::xml::tag::RawAttribute;
use crate::xml::tokens::{Gap, Tag, TagKind};

impl<'a> Builder<'a> {
    /// Whether a tag starts a carrier that is no node. If it starts one that is a node, this marks
    /// the attributes that hold a value.
    #[inline]
    pub(super) fn absorbs(
        &mut self,
        (file, tag): (&File, &Tag<'a>),
        (sighting, spots): (Option<&Sighting>, &[Spot]),
        (attributes, is_annotation): (&[RawAttribute<'a>], &mut [bool]),
    ) -> bool {
        let (types, parent, owner) = (&self.census.types, self.current.ty, self.current.id);
        let scanned = sighting.and_then(|sighting| sighting.carrier.as_ref());
        let rule = scanned.map(|scanned| (scanned, &self.carriers.rules[scanned.rule]));
        let end = match rule {
            Some((scanned, rule))
                if parent != TypeId::TOP && rule.applies_to(types.local(parent)) =>
            {
                let is_another_period = self.current.has_carriers && rule.carrier_depth > 0;
                self.spots.extend(is_another_period.then(|| Spot::unknown(owner)));
                let own = spots[scanned.spots.clone()].iter();
                self.spots.extend(own.map(|&spot| Spot { owner, ..spot }));
                scanned.end
            }
            _ => {
                // No tag inside it has been sighted.
                self.unsighted_end = self.unsighted_end.max(scanned.map_or(0, |found| found.end));
                let text = &self.source.text()[..file.range.end];
                let local = split_name(&text[tag.start + 1..][..tag.name.len()]).1;
                let found = (tag.kind != TagKind::End).then(|| {
                    end_of_carrier(self.carriers, text, (tag.start, local), (types, parent))
                });
                let Some(end) = found.flatten() else {
                    for (raw, is_annotation) in attributes.iter().zip(is_annotation) {
                        *is_annotation |= self.carriers.is_held(types, (parent, local), raw.name);
                    }
                    return false;
                };
                self.spots.push(Spot::unknown(owner));
                end
            }
        };
        self.current.add(tag.gap.and(Gap::MISC).and(Gap::DIRTY));
        (self.current.has_carriers, self.carrier) = (true, tag.start..end);
        true
    }

    /// Checks the prefix of a tag in the latest carrier, which may declare it itself.
    #[inline(never)]
    pub(super) fn check_carrier_prefix(&mut self, tag: &Tag<'a>) -> Result<(), Fault> {
        let text = self.source.text();
        let name = &text[tag.start + 1..][..tag.name.len()];
        let prefix = split_name(name).0;
        if !prefix.is_empty()
            && !self.namespaces.is_bound(prefix)
            && !text[self.carrier.clone()].contains(&format!("xmlns:{prefix}"))
        {
            self.namespaces.resolve(name, tag.start + 1, false, &mut self.census.types)?;
        }
        Ok(())
    }
}

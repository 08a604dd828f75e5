//! Packs terms and places for another machine, and unpacks them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::state::portable::{Portable, Remark, Site};
use crate::{Atom, Doubt, Machine, Place, Record};

impl Machine {
    pub(super) fn pack(&self, mut record: Record) -> Portable {
        let (mut names, mut positions) = (Vec::new(), FxHashMap::default());
        record.rename(|atom| {
            *positions.entry(atom).or_insert_with(|| {
                names.push(self.atoms.shared_name(atom));
                Atom(names.len() as u32 - 1)
            })
        });
        Portable { record, names }
    }

    pub(super) fn unpack(&mut self, Portable { mut record, names }: Portable) -> Record {
        let atoms: Vec<Atom> = names.iter().map(|name| self.atoms.intern(name)).collect();
        record.rename(|position| atoms[position.0 as usize]);
        record
    }

    pub(super) fn site_of(&self, place: Place) -> Option<Site> {
        let unit = self.registry.units.iter().position(|unit| Arc::ptr_eq(&unit.program, &place.program))?;
        Some(Site { predicate: place.predicate, unit, span: place.span })
    }

    pub(super) fn place_of(&self, Site { predicate, unit, span }: Site) -> Option<Place> {
        Some(Place { predicate, program: self.registry.units.get(unit)?.program.clone(), span })
    }

    pub(super) fn remark_of(&self, doubt: Doubt) -> Remark {
        Remark { reason: doubt.reason, site: doubt.place.and_then(|place| self.site_of(place)) }
    }

    pub(super) fn doubt_of(&self, remark: Remark) -> Doubt {
        Doubt { reason: remark.reason, place: remark.site.and_then(|site| self.place_of(site)) }
    }
}

//! The dynamic database, and questions about predicates.

use ncsp_compiler::bytecode::MAX_ARITY;
use ncsp_compiler::is_reserved;
use ncsp_wam::code::ProcedureId;

use crate::parts::registry::{Definition, ProcedureSubject};
use crate::parts::table::DynamicClause;
use crate::run::Purpose;
use crate::term::{Atom, Cell, Tag, atom};
use crate::{Builtin, Effect, Machine, State, Stop, Subject};

pub(super) const BUILTINS: &[Builtin] = &[
    creates("assert", |m| assert(m, true)).about(existence_of_clause),
    creates("assertz", |m| assert(m, true)).about(existence_of_clause),
    creates("asserta", |m| assert(m, false)).about(existence_of_clause),
    creates("$make_dynamic", make_dynamic).about(existence_of_clause),
    creates("$declare_dynamic", declare_dynamic).about(existence_of_indicated),
    creates("$retract_every", retract_every).about(clauses_of_head),
    // Each clause that it removes passes the gate by itself.
    Builtin::new("retract", 1, retract).on(State::Database).about(|_| Subject::all(State::Nothing)),
    // Calls may then go to a library's predicate, which never passes the gate.
    Builtin::new("abolish", 1, abolish),
    reads("clause", 2, clause),
    reads("$predicates", 3, predicates),
    reads("$predicate_properties", 2, predicate_properties),
];

const fn creates(name: &'static str, run: fn(&mut Machine) -> Result<bool, Stop>) -> Builtin {
    Builtin::new(name, 1, run).with(Effect::Replace).on(State::Database)
}

/// It heeds the predicates that it finds, one by one.
const fn reads(name: &'static str, arity: u16, run: fn(&mut Machine) -> Result<bool, Stop>) -> Builtin {
    Builtin::new(name, arity, run).with(Effect::Read).on(State::Database).about(|_| ProcedureSubject::UNKNOWN)
}

/// An added clause carries its own doubt, so all that an assertion settles is that its predicate exists.
fn existence(m: &mut Machine, name: Result<Name, Stop>) -> Subject {
    let Ok((name, Ok(found))) = name.map(|name| (name, m.modifiable(name))) else {
        return Subject::all(State::Nothing);
    };
    let procedure = found.unwrap_or_else(|| m.registry.procedure(name.module, name.name, name.arity));
    let subject = ProcedureSubject::existence(procedure);
    let is_settled = found.is_some() && m.certainty.taint_of(subject).is_none();
    if is_settled { Subject::all(State::Nothing) } else { subject }
}

fn existence_of_clause(m: &mut Machine) -> Subject {
    let (module, head, _) = m.split_clause(m.arg(0));
    let name = m.name_of(head, module).map(|(name, _)| name);
    existence(m, name)
}

fn existence_of_indicated(m: &mut Machine) -> Subject {
    let name = m.indicated(m.arg(0));
    existence(m, name)
}

fn clauses_of_head(m: &mut Machine) -> Subject {
    general_procedure(m).ok().flatten().map_or(Subject::all(State::Nothing), ProcedureSubject::clauses)
}

#[derive(Clone, Copy)]
struct Name {
    module: Atom,
    name: Atom,
    arity: usize,
}

impl Machine {
    /// The predicate of a head, and the head without its module.
    fn name_of(&mut self, head: Cell, module: Atom) -> Result<(Name, Cell), Stop> {
        let (module, head) = self.strip_module(head, module);
        match self.heap.as_callable(head) {
            Some(parts) if parts.arity > MAX_ARITY => Err(self.representation_error("max_arity")),
            Some(parts) => Ok((Name { module, name: parts.name, arity: parts.arity }, head)),
            None => Err(self.expected("callable", head)),
        }
    }

    /// The predicate of `Name/Arity`.
    fn indicated(&mut self, term: Cell) -> Result<Name, Stop> {
        let (module, term) = self.strip_module(term, atom::USER);
        let Some([name, arity]) = self.heap.arguments_of(term, atom::SLASH) else {
            return Err(self.expected("predicate_indicator", term));
        };
        let (module, name) = self.strip_module(name, module);
        match (name.as_atom(), arity.as_small()) {
            _ if name.is_var() || arity.is_var() => Err(self.instantiation_error()),
            (None, _) => Err(self.type_error("atom", name)),
            _ if !self.heap.is_integer(arity) => Err(self.type_error("integer", arity)),
            (_, Some(..0)) => Err(self.domain_error("not_less_than_zero", arity)),
            (Some(name), Some(arity)) if arity as usize <= MAX_ARITY => {
                Ok(Name { module, name, arity: arity as usize })
            }
            _ => Err(self.representation_error("max_arity")),
        }
    }

    /// None if the program is free to define the name, which a library's predicate leaves it.
    fn dynamic_procedure(
        &mut self,
        wanted: Name,
        action: &str,
        kind: &str,
    ) -> Result<Option<ProcedureId>, Stop> {
        let Name { module, name, arity } = wanted;
        let is_fixed = match self.registry.resolve(module, name, arity).map(|id| (id, &self.registry[id])) {
            Some((id, found)) if matches!(found.definition, Definition::Dynamic(_)) => return Ok(Some(id)),
            Some((_, found)) if found.module == module => true,
            Some((_, found)) => found.module != atom::USER && !self.registry.is_library(found.module),
            None => false,
        };
        if is_fixed || is_reserved(self.atoms.name(name), arity) {
            let culprit = self.indicator(name, arity);
            return Err(self.permission_error(action, kind, culprit));
        }
        Ok(None)
    }

    fn modifiable(&mut self, name: Name) -> Result<Option<ProcedureId>, Stop> {
        self.dynamic_procedure(name, "modify", "static_procedure")
    }

    fn ensure_dynamic(&mut self, name: Name) -> Result<ProcedureId, Stop> {
        Ok(self.modifiable(name)?.unwrap_or_else(|| {
            let procedure = self.registry.procedure(name.module, name.name, name.arity);
            self.define(procedure, Definition::Dynamic(Box::default()));
            procedure
        }))
    }

    /// The module, head and body of a clause.
    fn split_clause(&self, clause: Cell) -> (Atom, Cell, Cell) {
        let (module, clause) = self.strip_module(clause, atom::USER);
        let [head, body] =
            self.heap.arguments_of(clause, atom::NECK).unwrap_or([clause, Cell::atom(atom::TRUE)]);
        (module, head, body)
    }
}

fn assert(m: &mut Machine, at_end: bool) -> Result<bool, Stop> {
    let (module, head, mut body) = m.split_clause(m.arg(0));
    let (name, head) = m.name_of(head, module)?;
    let is_fact = body == Cell::atom(atom::TRUE);
    let (mut term, mut has_cut) = (head, false);
    if !is_fact {
        let checked = m.body(body)?;
        (body, has_cut) = (checked.term, checked.has_cut);
        if name.module != module {
            body = m.heap.compound(atom::COLON, &[Cell::atom(module), body]);
        }
        term = m.heap.compound(atom::NECK, &[head, body]);
    }
    let is_proved = m.is_branch_proved()?;
    let procedure = m.ensure_dynamic(name)?;
    let (mut record, keys) = (m.record(term)?, m.keys(head));
    if !is_proved {
        record.doubt();
    }
    m.reserve(record.bytes() / size_of::<Cell>())?;
    m.update(procedure, |table, born| {
        table.add(DynamicClause { record, is_fact, has_cut, keys, born }, at_end)
    });
    Ok(true)
}

fn retract(m: &mut Machine) -> Result<bool, Stop> {
    let (module, head, body) = m.split_clause(m.arg(0));
    let (name, head) = m.name_of(head, module)?;
    let Some(procedure) = m.modifiable(name)? else {
        m.heed(ProcedureSubject::UNKNOWN);
        return Ok(false);
    };
    m.search(procedure, head, body, Purpose::Retract)
}

/// The dynamic predicate of the first argument, if that is a head which every clause matches.
fn general_procedure(m: &mut Machine) -> Result<Option<ProcedureId>, Stop> {
    let (name, head) = m.name_of(m.arg(0), atom::USER)?;
    let args = m.heap.as_compound(head).map_or(&[][..], |head| m.heap.args(head));
    let is_general = args.iter().all(|&arg| m.heap.deref(arg).tag() == Tag::Ref)
        && m.heap.variables(head).len() == args.len();
    if is_general { m.modifiable(name) } else { Ok(None) }
}

/// Empties a predicate without reading it, or fails if the head is not the most general.
fn retract_every(m: &mut Machine) -> Result<bool, Stop> {
    let Some(procedure) = general_procedure(m)? else { return Ok(false) };
    m.retract_every(procedure);
    Ok(true)
}

fn clause(m: &mut Machine) -> Result<bool, Stop> {
    let ((name, head), body) = (m.name_of(m.arg(0), atom::USER)?, m.arg(1));
    if !body.is_var() && !body.is_callable() {
        return Err(m.type_error("callable", body));
    }
    let Some(procedure) = m.dynamic_procedure(name, "access", "private_procedure")? else { return Ok(false) };
    m.search(procedure, head, body, Purpose::Inspect)
}

fn abolish(m: &mut Machine) -> Result<bool, Stop> {
    let name = m.indicated(m.arg(0))?;
    if let Some(procedure) = m.modifiable(name)? {
        m.define(procedure, Definition::None);
    }
    Ok(true)
}

fn make_dynamic(m: &mut Machine) -> Result<bool, Stop> {
    let (name, _) = m.name_of(m.arg(0), atom::USER)?;
    m.ensure_dynamic(name).map(|_| true)
}

fn declare_dynamic(m: &mut Machine) -> Result<bool, Stop> {
    let name = m.indicated(m.arg(0))?;
    m.ensure_dynamic(name).map(|_| true)
}

/// `'$predicates'(?Module, ?Name, -List)`: each `Module:Name/Arity` that a program has defined.
fn predicates(m: &mut Machine) -> Result<bool, Stop> {
    let (module, name) = (m.arg(0).as_atom(), m.arg(1).as_atom());
    let mut found = Vec::new();
    for id in m.registry.ids() {
        let procedure = &m.registry[id];
        let (home, own_name, arity) = (procedure.module, procedure.name, procedure.arity);
        let is_listed = name.is_none_or(|name| name == own_name)
            && !m.registry.is_library(home)
            && !m.atoms.name(own_name).starts_with('$')
            && m.registry.resolve(module.unwrap_or(home), own_name, arity) == Some(id);
        if is_listed {
            m.heed(ProcedureSubject::existence(id));
            let indicator = m.indicator(own_name, arity);
            found.push(m.heap.compound(atom::COLON, &[Cell::atom(module.unwrap_or(home)), indicator]));
        }
    }
    let list = m.heap.list(&found);
    m.unify(m.arg(2), list)
}

fn predicate_properties(m: &mut Machine) -> Result<bool, Stop> {
    let (Name { module, name, arity }, _) = m.name_of(m.arg(0), atom::USER)?;
    let Some(id) = m.registry.resolve(module, name, arity) else { return Ok(false) };
    m.heed_procedure(id);
    if matches!(&m.registry[id].definition, Definition::Dynamic(table) if table.has_doubted_clause()) {
        m.doubt_branch("a predicate's clauses were counted, and a branch that is not proved asserted one");
    }
    let home = m.registry[id].module;
    let (kind, clauses) = match &m.registry[id].definition {
        Definition::Dynamic(table) => ("dynamic", Some(table.len())),
        Definition::Static { unit, predicate, .. } => (
            "static",
            Some(m.registry.units[*unit as usize].program.predicates[*predicate as usize].clauses.len()),
        ),
        Definition::Builtin(_) | Definition::None => ("static", None),
    };
    let mut properties = ["defined", "visible", kind].map(|property| m.make(property, &[])).to_vec();
    if home == atom::SYSTEM || is_reserved(m.atoms.name(name), arity) {
        properties.extend(["built_in", "system"].map(|property| m.make(property, &[])));
    } else if home != module {
        properties.push(m.make("imported_from", &[Cell::atom(home)]));
    }
    properties.extend(clauses.map(|count| m.make("number_of_clauses", &[Cell::count(count)])));
    let list = m.heap.list(&properties);
    m.unify(m.arg(1), list)
}

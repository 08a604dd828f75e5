//! The dispatch loop.

use ncsp_compiler::bytecode::{Operator, TypeTest};

use super::cpu::{Cpu, Pause};
use crate::arithmetic::{small_operation, small_outcome};
use crate::choice::Level;
use crate::code::{Op, boot, key_of};
use crate::profile::Profile;
use crate::state::LibraryCall;
use crate::term::{Cell, Tag, atom};

/// `functor/3` makes terms up to this size here.
const SMALL_ARITY: i64 = 255;

impl Cpu<'_> {
    /// Runs from `next` on. Returns why it stopped, and where.
    #[inline(always)]
    pub(super) fn dispatch<const OBSERVES: bool>(
        &mut self,
        mut next: usize,
        profile: &mut Profile,
    ) -> (Pause, usize) {
        loop {
            'failure: loop {
                macro_rules! x {
                    ($register:expr) => {
                        self.wam.x[usize::from($register)]
                    };
                }
                macro_rules! pause {
                    ($why:expr) => {{
                        std::hint::cold_path();
                        return ($why, next - 1);
                    }};
                }
                macro_rules! or_step {
                    ($result:expr) => {
                        match $result {
                            Some(result) => result,
                            None => pause!(Pause::Step),
                        }
                    };
                }
                macro_rules! room {
                    ($cells:expr) => {
                        if self.top + $cells > self.heap.len() {
                            pause!(Pause::HeapFull($cells));
                        }
                    };
                }
                macro_rules! require {
                    ($holds:expr) => {
                        if !$holds {
                            break 'failure;
                        }
                    };
                }
                macro_rules! branch {
                    ($holds:expr, $otherwise:expr) => {
                        if !$holds {
                            require!($otherwise != boot::FAIL);
                            next = $otherwise as usize;
                        }
                    };
                }
                macro_rules! switch {
                    ($argument:expr, $variable:expr, $list:expr, $table:expr) => {{
                        let mut term = x![$argument];
                        if term.is_var() {
                            term = self.deref(term);
                            x![$argument] = term;
                        }
                        next = if term.tag() == Tag::List {
                            $list
                        } else if term.is_var() {
                            $variable
                        } else {
                            self.code.tables[$table as usize].target(key_of(self.heap, term))
                        } as usize;
                    }};
                }
                macro_rules! call {
                    ($entry:expr, $arity:expr) => {{
                        (self.wam.site, self.wam.cut_level) =
                            (next as u32 - 1, self.wam.choice_count() as u32);
                        next = $entry as usize;
                        self.wam.depth.cost += 1;
                        self.fuel -= 1;
                        if self.fuel == 0 {
                            std::hint::cold_path();
                            return (Pause::Housekeeping($arity.into()), next);
                        }
                        // Most predicates start with a switch.
                        if !OBSERVES
                            && let Some(&Op::Switch { argument, variable, list, table }) = self.ops.get(next)
                        {
                            switch!(argument, variable, list, table);
                        }
                    }};
                }
                macro_rules! compare {
                    ($mask:expr, $left:expr, $right:expr, $otherwise:expr) => {
                        branch!($mask & or_step!(small_outcome(self.value($left), $right)) != 0, $otherwise)
                    };
                }
                macro_rules! compute {
                    ($operator:expr, $to:expr, $left:expr, $right:expr) => {
                        x![$to] = or_step!(small_operation($operator, self.value($left), $right))
                    };
                }

                let Some(op) = self.ops.get(next) else {
                    return (if self.wam.has_deferred() { Pause::Deferred } else { Pause::Trap }, next);
                };
                if OBSERVES {
                    profile.observe(self.wam, self.heap, self.code, next);
                }
                next += 1;
                match *op {
                    Op::Move { to, from } => x![to] = x![from],
                    Op::Move2 { pairs } => {
                        for [to, from] in pairs {
                            x![to] = x![from];
                        }
                    }
                    Op::Save { slot, from } => *self.wam.slot(slot) = x![from],
                    Op::Load { to, slot } => x![to] = *self.wam.slot(slot),
                    Op::Load2 { ref pairs } => self.load(pairs),
                    Op::Load4 { ref pairs } => self.load(pairs),
                    Op::PutVariable { to } => {
                        room!(1);
                        x![to] = self.push(Tag::Ref, [self.fresh(0)], 1);
                    }
                    Op::PutSavedVariable { to, slot } => {
                        room!(1);
                        let var = self.push(Tag::Ref, [self.fresh(0)], 1);
                        (x![to], *self.wam.slot(slot)) = (var, var);
                    }
                    Op::PutConstant { to, constant } => x![to] = constant,
                    Op::PutNumber { to, number } => {
                        let cells = &self.code.numbers[number as usize];
                        room!(cells.len());
                        x![to] = Cell::pointer(Tag::Boxed, self.top);
                        for &cell in cells {
                            self.push(Tag::Boxed, [cell], 1);
                        }
                    }
                    Op::PutList { to } => {
                        room!(2);
                        x![to] = Cell::pointer(Tag::List, self.top);
                        self.write_argument(&mut next);
                        self.write_argument(&mut next);
                    }
                    Op::PutListOfValues { to, head, tail } => {
                        room!(2);
                        x![to] = self.push(Tag::List, [x![head], x![tail]], 2);
                    }
                    Op::PutStructure { to, header } => {
                        room!(1 + header.header_arity());
                        x![to] = Cell::pointer(Tag::Structure, self.top);
                        self.put_structure(header, &mut next);
                    }
                    Op::PutStructure2 { to, header, ref args } => {
                        room!(3);
                        x![to] = self.push_structure(header, [x![args[0]], x![args[1]]]);
                    }
                    Op::PutStructure4 { to, arity, name, ref args } => {
                        let header = Cell::header(name, arity.into());
                        room!(5);
                        x![to] =
                            self.push_structure(header, [x![args[0]], x![args[1]], x![args[2]], x![args[3]]]);
                    }

                    Op::PutTemplate { template } => {
                        let template = &self.code.templates[template as usize];
                        room!(template.cells.len());
                        self.build(template);
                    }
                    Op::GetTemplate { from, template, end } => {
                        let term = self.value(from);
                        if term.is_var() {
                            let template = &self.code.templates[template as usize];
                            room!(template.cells.len());
                            let root = template.root.moved_to(self.top);
                            self.build(template);
                            self.instantiate(term, root);
                            next = end as usize;
                        }
                    }
                    Op::GetValue { left, right } => require!(self.unify(x![left], x![right])),
                    Op::GetConstant { from, constant } => require!(self.get_constant(x![from], constant)),
                    Op::GetList { from } => {
                        room!(2);
                        require!(self.get_list(self.value(from), &mut next));
                    }
                    Op::GetListOfVariables { from, head, tail } => {
                        room!(2);
                        require!(self.get_list_of_variables(self.value(from), head, tail));
                    }
                    Op::GetListWithValue { from, head, tail } => {
                        room!(2);
                        require!(self.get_list_with_head(self.value(from), x![head], tail));
                    }
                    Op::GetListWithConstant { from, head, tail } => {
                        room!(2);
                        require!(self.get_list_with_head(self.value(from), head, tail));
                    }
                    Op::PassHead { from, head, tail, to, rest } => {
                        room!(4);
                        require!(self.get_list_of_variables(self.value(from), head, tail));
                        require!(self.get_list_with_head(self.value(to), x![head], rest));
                    }
                    Op::GetStructure { from, header } => {
                        room!(1 + header.header_arity());
                        require!(self.get_structure(self.value(from), header, &mut next));
                    }
                    Op::GetStructure2 { from, header, args } => {
                        room!(3);
                        require!(self.get_variables(self.value(from), header, args));
                    }
                    Op::GetStructure4 { from, arity, name, args } => {
                        room!(5);
                        require!(self.get_variables(
                            self.value(from),
                            Cell::header(name, arity.into()),
                            args
                        ));
                    }

                    Op::Allocate { slots } => _ = self.wam.allocate::<0>(slots),
                    Op::Allocate2 { slots, ref from } => self.allocate_and_save(slots, from),
                    Op::Allocate4 { slots, ref from } => self.allocate_and_save(slots, from),
                    Op::Allocate8 { slots, ref from } => self.allocate_and_save(slots, from),
                    Op::Deallocate => self.wam.deallocate(),
                    Op::Call { arity, entry, .. } => {
                        self.wam.continuation = next as u32;
                        call!(entry, arity);
                    }
                    Op::Execute { arity, entry, .. } => call!(entry, arity),
                    Op::DeallocateAndExecute { arity, entry, .. } => {
                        self.wam.deallocate();
                        call!(entry, arity);
                    }
                    Op::Proceed => next = self.wam.continuation as usize,
                    Op::DeallocateAndProceed => {
                        self.wam.deallocate();
                        next = self.wam.continuation as usize;
                    }
                    Op::Jump { to } => next = to as usize,
                    Op::Fail => break 'failure,

                    Op::NeckCut => or_step!(self.wam.neck_cut().then_some(())),
                    Op::NeckCutAndProceed => {
                        or_step!(self.wam.neck_cut().then_some(()));
                        next = self.wam.continuation as usize;
                    }
                    Op::GetLevel { to } => {
                        x![to] = Level { choices: self.wam.cut_level, opens_scope: false }.cell()
                    }
                    Op::EnterScope { to } => {
                        let opens = !self.wam.depth.is_suspended();
                        or_step!(
                            (!opens || self.wam.depth.try_suspend(self.wam.cut_level as usize)).then_some(())
                        );
                        x![to] = Level { choices: self.wam.cut_level, opens_scope: opens }.cell();
                    }
                    Op::EnterLoop => or_step!(self.wam.depth.is_suspended().then_some(())),
                    Op::Cut { level } => {
                        or_step!(self.wam.cut(Level::of(x![level]).choices as usize).then_some(()))
                    }
                    Op::LeaveScope { level } => {
                        let is_inner = !Level::of(x![level]).opens_scope;
                        or_step!(
                            (is_inner || self.wam.depth.try_resume(self.wam.choice_count())).then_some(())
                        );
                    }

                    Op::Add { to, left, right, .. } => compute!(Operator::Add, to, left, self.value(right)),
                    Op::Subtract { to, left, right, .. } => {
                        compute!(Operator::Subtract, to, left, self.value(right))
                    }
                    Op::Offset { to, left, amount, .. } => {
                        compute!(Operator::Add, to, left, Cell::truncated(amount.into()))
                    }
                    Op::Compute { operator, to, left, right, .. } => {
                        compute!(operator, to, left, self.value(right))
                    }
                    Op::ComputeWithConstant { operator, to, left, right, .. } => {
                        compute!(operator, to, left, right)
                    }
                    Op::Evaluate { to, from, .. } => {
                        x![to] = or_step!(Some(self.value(from)).filter(|v| v.is_number()))
                    }
                    Op::Compare { mask, left, right, otherwise, .. } => {
                        compare!(mask, left, self.value(right), otherwise)
                    }
                    Op::TestOrder { mask, left, right, otherwise } => {
                        compare!(mask, left, self.value(right), otherwise)
                    }
                    Op::CompareWithSmall { mask, left, right, otherwise, .. } => {
                        compare!(mask, left, Cell::truncated(right.into()), otherwise);
                    }
                    Op::TestIdentical { wanted, left, right, otherwise } => {
                        let (left, right) = (self.value(left), self.value(right));
                        if left != right && left.tag() == right.tag() && left.is_pointer() && !left.is_var() {
                            pause!(Pause::Step);
                        }
                        branch!((left == right) == wanted, otherwise);
                    }
                    Op::TestConstant { wanted, left, constant, otherwise } => {
                        branch!((self.value(left) == constant) == wanted, otherwise);
                    }
                    Op::TestTag { tags, term, otherwise } => {
                        branch!(tags >> self.value(term).tag() as u8 & 1 == 1, otherwise)
                    }
                    Op::TestType { test, term, otherwise } => match self.value(term).tag() {
                        Tag::Boxed => pause!(Pause::Step),
                        tag => branch!(tag == Tag::Small && test == TypeTest::Integer, otherwise),
                    },
                    Op::Order { to, left, right } => {
                        let outcome = or_step!(small_outcome(self.value(left), self.value(right)));
                        x![to] =
                            Cell::atom([atom::LESS, atom::EQUAL, atom::GREATER][usize::from(outcome / 2)]);
                    }
                    Op::Arg { to, index, term } => {
                        let term = self.value(term);
                        let index = or_step!(
                            self.value(index).as_small().filter(|&index| index >= 0 && term.is_compound())
                        );
                        let (_, arity, first) = self.parts(term);
                        require!((1..=arity).contains(&(index as usize)));
                        x![to] = self.heap[first + index as usize - 1];
                    }
                    Op::Functor { term, name, arity } => {
                        let term = self.value(term);
                        if term.is_var() {
                            let name = or_step!(self.value(name).as_atom().filter(|&name| name != atom::DOT));
                            let arity = or_step!(
                                self.value(arity).as_small().filter(|n| (1..=SMALL_ARITY).contains(n))
                            ) as usize;
                            room!(1 + arity);
                            let structure = self.push(Tag::Structure, [Cell::header(name, arity)], 1);
                            for _ in 0..arity {
                                self.push(Tag::Ref, [self.fresh(0)], 1);
                            }
                            self.instantiate(term, structure);
                        } else {
                            let (own_name, own_arity, _) =
                                if term.is_compound() { self.parts(term) } else { (term, 0, 0) };
                            require!(
                                self.unify(x![name], own_name)
                                    && self.get_constant(x![arity], Cell::count(own_arity))
                            );
                        }
                    }

                    Op::Switch { argument, variable, list, table } => {
                        switch!(argument, variable, list, table)
                    }
                    Op::SwitchOnOrder { left, right, targets } => {
                        next = self.guarded(self.value(left), self.value(right), targets)
                    }
                    Op::SwitchOnSmall { left, right, targets } => {
                        next = self.guarded(self.value(left), Cell::truncated(right.into()), targets);
                    }
                    Op::TryShallow { arity, clause, alternative } => {
                        self.wam.try_shallow(self.top, alternative, arity);
                        next = clause as usize;
                    }
                    Op::Try { arity, is_guess, clause, alternative, descending } => {
                        if is_guess && !self.wam.depth.is_suspended() {
                            let is_free = self.wam.descends_in(self.heap, arity, descending);
                            or_step!(self.wam.depth.try_guess(is_free).then_some(()));
                        }
                        self.wam.push_choice(self.top, alternative, arity);
                        next = clause as usize;
                    }
                    Op::Retry { clause, alternative } => {
                        self.wam.set_alternative(self.wam.cut_level as usize, alternative);
                        next = clause as usize;
                    }
                    Op::Trust { clause } => {
                        self.wam.drop_choices(self.wam.cut_level as usize);
                        next = clause as usize;
                    }
                    Op::EnterLibrary { entry } => {
                        self.wam.library_call =
                            LibraryCall { site: self.wam.site, returns_to: self.wam.link() };
                        next = entry as usize;
                    }
                    Op::DepthFirst { entry } => {
                        next = or_step!(self.wam.depth.is_suspended().then_some(entry as usize))
                    }
                    // Listing them all spares the jump table its range check.
                    Op::ArgVariable { .. }
                    | Op::ArgValue { .. }
                    | Op::Argument { .. }
                    | Op::Post { .. }
                    | Op::Propagate
                    | Op::Expand { .. }
                    | Op::SwitchInside { .. }
                    | Op::Qualify { .. }
                    | Op::Trace { .. }
                    | Op::Builtin { .. }
                    | Op::Dynamic { .. }
                    | Op::Undefined { .. }
                    | Op::Service(_) => pause!(Pause::Step),
                }
            }
            if self.ops.len() != self.code.ops.len() {
                std::hint::cold_path();
                self.wam.forget_interruptions();
                self.ops = &self.code.ops;
            }
            next = self.wam.backtrack_in(self.heap, &mut self.top) as usize;
        }
    }

    #[inline(always)]
    fn guarded(&self, left: Cell, right: Cell, targets: u32) -> usize {
        let [less, equal, greater, other] = &self.code.targets[targets as usize];
        *match left.as_small().zip(right.as_small()) {
            Some(_) if (left.0 as i64) < right.0 as i64 => less,
            Some(_) if left == right => equal,
            Some(_) => greater,
            None => other,
        } as usize
    }
}

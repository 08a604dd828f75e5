//! The dispatch loop. Each operation's common case stands here, and the rest is a call away.

use ncsp_compiler::bytecode::{Operator, TypeTest};

use super::Exit;
use super::arithmetic::{outcome_bit, small_operation};
use crate::code::{Op, key_of};
use crate::term::{Cell, Tag};
use crate::{Machine, Stop};

impl Machine {
    pub(super) fn dispatch(&mut self) -> Result<Exit, Stop> {
        let mut next = self.next;
        loop {
            'failure: loop {
                macro_rules! x {
                    ($register:expr) => {
                        self.x[usize::from($register)]
                    };
                }
                macro_rules! value {
                    ($register:expr) => {
                        self.heap.deref(x![$register])
                    };
                }
                // Leaves the loop with an error, which then knows where it arose.
                macro_rules! attempt {
                    ($step:expr) => {{
                        self.site = next - 1;
                        $step?
                    }};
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
                            next = $otherwise;
                        }
                    };
                }
                macro_rules! switch {
                    ($argument:expr, $variable:expr, $list:expr, $table:expr) => {{
                        let term = value![$argument];
                        x![$argument] = term;
                        next = match term.tag() {
                            Tag::List => $list,
                            Tag::Ref | Tag::Attributed => $variable,
                            _ => self.code.tables[$table as usize].target(key_of(&self.heap, term)),
                        };
                    }};
                }
                macro_rules! call {
                    ($entry:expr, $arity:expr) => {{
                        self.site = next - 1;
                        self.tail_call($arity.into())?;
                        next = $entry;
                        // Most predicates start with a switch, and the branch predicts better from here.
                        if let Op::Switch { argument, variable, list, table } = self.code.ops[next as usize] {
                            switch!(argument, variable, list, table);
                        }
                    }};
                }
                macro_rules! compute {
                    ($dialect:expr, $operator:expr, $to:expr, $left:expr, $right:expr) => {{
                        let (left, right) = ($left, $right);
                        x![$to] = match small_operation($operator, left, right) {
                            Some(result) => result,
                            None => attempt!(self.compute($operator, left, right, $dialect)),
                        };
                    }};
                }
                macro_rules! compare {
                    ($dialect:expr, $mask:expr, $left:expr, $right:expr, $otherwise:expr) => {{
                        let (left, right) = ($left, $right);
                        let order = match left.as_small().zip(right.as_small()) {
                            Some((left, right)) => left.cmp(&right),
                            None => attempt!(self.compare_values(left, right, $dialect)),
                        };
                        branch!($mask & outcome_bit(order) != 0, $otherwise);
                    }};
                }

                let op = &self.code.ops[next as usize];
                next += 1;
                match *op {
                    Op::Move { to, from } => x![to] = x![from],
                    Op::Moves { count, pairs } => {
                        pairs.iter().take(count.into()).for_each(|&[to, from]| x![to] = x![from]);
                    }
                    Op::Save { slot, from } => *self.slot(slot) = x![from],
                    Op::Load { to, slot } => x![to] = *self.slot(slot),
                    Op::Loads { count, pairs } => {
                        pairs
                            .iter()
                            .take(count.into())
                            .for_each(|&[to, slot]| x![to] = *self.slot(slot.into()));
                    }
                    Op::PutVariable { to } => x![to] = self.heap.new_var(),
                    Op::PutSavedVariable { to, slot } => {
                        let var = self.heap.new_var();
                        (x![to], *self.slot(slot)) = (var, var);
                    }
                    Op::PutConstant { to, constant } => x![to] = constant,
                    Op::PutNumber { to, number } => {
                        x![to] = Cell::pointer(Tag::Boxed, self.heap.top());
                        self.heap.cells.extend_from_slice(&self.code.numbers[number as usize]);
                    }
                    Op::PutList { to } => {
                        x![to] = Cell::pointer(Tag::List, self.heap.top());
                        next = self.write_arguments(next, 2);
                    }
                    Op::PutListOfValues { to, head, tail } => x![to] = self.push_list([x![head], x![tail]]),
                    Op::PutStructure { to, header } => {
                        x![to] = self.push_header(header);
                        next = self.write_arguments(next, header.header_arity());
                    }
                    Op::PutStructureOfValues { to, arity, name, args } => {
                        x![to] =
                            self.push_structure(Cell::header(name, arity.into()), args.map(|arg| x![arg]));
                    }

                    Op::GetValue { left, right } => require!(self.unify_before(x![left], x![right], next)?),
                    Op::GetConstant { from, constant } => {
                        require!(self.get_constant(x![from], constant, next)?)
                    }
                    Op::GetList { from } => require!(self.get_list(value![from], &mut next)?),
                    Op::GetListOfVariables { from, head, tail } => {
                        let term = value![from];
                        if term.tag() == Tag::List {
                            [x![head], x![tail]] = self.pair(term);
                        } else {
                            require!(term.is_var());
                            let fresh = [0, 1].map(|index| Cell::pointer(Tag::Ref, self.heap.top() + index));
                            [x![head], x![tail]] = fresh;
                            let list = self.push_list(fresh);
                            require!(self.bind_before(term, list, next)?);
                        }
                    }
                    Op::GetListWithValue { from, head, tail } => {
                        require!(self.get_list_with_head(value![from], x![head], tail, next)?);
                    }
                    Op::GetListWithConstant { from, head, tail } => {
                        require!(self.get_list_with_head(value![from], head, tail, next)?);
                    }
                    Op::GetStructure { from, header } => {
                        require!(self.get_structure(value![from], header, &mut next)?)
                    }
                    Op::GetStructureOfVariables { from, arity, name, args } => {
                        require!(self.get_variables(
                            value![from],
                            Cell::header(name, arity.into()),
                            args,
                            next
                        )?);
                    }
                    Op::ArgVariable { .. }
                    | Op::ArgSavedVariable { .. }
                    | Op::ArgValue { .. }
                    | Op::ArgSavedValue { .. }
                    | Op::ArgConstant { .. }
                    | Op::ArgVoid { .. } => unreachable!("the operation before runs its arguments"),

                    Op::Allocate { slots } => self.allocate(slots),
                    Op::AllocateAndSave { slots, count, from } => {
                        self.allocate(slots.into());
                        let end = self.environment as usize - 1;
                        let slots = self.stack[end - usize::from(count)..end].iter_mut().rev();
                        slots.zip(from).for_each(|(slot, from)| *slot = x![from]);
                    }
                    Op::Deallocate => self.deallocate(),
                    Op::Call { arity, entry, .. } => {
                        self.continuation = next;
                        call!(entry, arity);
                    }
                    Op::Execute { arity, entry, .. } => call!(entry, arity),
                    Op::DeallocateAndExecute { arity, entry, .. } => {
                        self.deallocate();
                        call!(entry, arity);
                    }
                    Op::Proceed => next = self.continuation,
                    Op::DeallocateAndProceed => {
                        self.deallocate();
                        next = self.continuation;
                    }
                    Op::Jump { to } => next = to,
                    Op::Fail => break 'failure,

                    Op::NeckCut => require!(attempt!(self.neck_cut())),
                    Op::NeckCutAndProceed => {
                        require!(attempt!(self.neck_cut()));
                        next = self.continuation;
                    }
                    // A level is twice the number of choice points, and one more if it opened the scope.
                    Op::GetLevel { to } => x![to] = Cell::count(2 * self.cut_level as usize),
                    Op::EnterScope { to } => {
                        let opens = !self.fair.is_suspended();
                        require!(!opens || self.suspend(self.cut_level as usize));
                        x![to] = Cell::count(2 * self.cut_level as usize + usize::from(opens));
                    }
                    Op::EnterLoop => require!(self.enter_loop()),
                    Op::Cut { level } => require!(attempt!(self.cut(x![level].address() / 2))),
                    Op::LeaveScope { level } => {
                        if x![level].address() % 2 == 1 {
                            self.leave_scope(false);
                        }
                    }

                    Op::Add { dialect, to, left, right } => {
                        compute!(dialect, Operator::Add, to, value![left], value![right]);
                    }
                    Op::Subtract { dialect, to, left, right } => {
                        compute!(dialect, Operator::Subtract, to, value![left], value![right]);
                    }
                    Op::Offset { dialect, operator, to, left, amount } => {
                        let left = value![left];
                        x![to] = match small_operation(Operator::Add, left, Cell::truncated(amount.into())) {
                            Some(result) => result,
                            None => {
                                let right = if operator == Operator::Add { amount } else { -amount };
                                attempt!(self.compute(operator, left, Cell::truncated(right.into()), dialect))
                            }
                        };
                    }
                    Op::Compute { dialect, operator, to, left, right } => {
                        compute!(dialect, operator, to, value![left], value![right]);
                    }
                    Op::ComputeWithConstant { dialect, operator, to, left, right } => {
                        compute!(dialect, operator, to, value![left], right);
                    }
                    Op::Evaluate { dialect, to, from } => x![to] = attempt!(self.evaluate(x![from], dialect)),
                    Op::Compare { dialect, mask, left, right, otherwise } => {
                        compare!(dialect, mask, value![left], value![right], otherwise);
                    }
                    Op::CompareWithSmall { dialect, mask, left, right, otherwise } => {
                        compare!(dialect, mask, value![left], Cell::truncated(right.into()), otherwise);
                    }
                    Op::TestIdentical { wanted, left, right, otherwise } => {
                        branch!(self.identical(x![left], x![right]) == wanted, otherwise);
                    }
                    Op::TestConstant { wanted, left, constant, otherwise } => {
                        branch!((value![left] == constant) == wanted, otherwise);
                    }
                    Op::TestOrder { mask, left, right, otherwise } => {
                        branch!(mask & outcome_bit(self.compare(x![left], x![right])) != 0, otherwise);
                    }
                    Op::TestTag { tags, term, otherwise } => {
                        branch!(tags >> value![term].tag() as u8 & 1 == 1, otherwise)
                    }
                    Op::TestType { test: TypeTest::Float, term, otherwise } => {
                        branch!(self.heap.as_float(value![term]).is_some(), otherwise);
                    }
                    Op::TestType { term, otherwise, .. } => {
                        branch!(self.heap.is_integer(value![term]), otherwise)
                    }
                    Op::Order { to, left, right } => x![to] = self.order_atom(x![left], x![right]),
                    Op::Arg { to, index, term } => match attempt!(self.argument(value![index], value![term]))
                    {
                        Some(arg) => x![to] = arg,
                        None => break 'failure,
                    },
                    Op::Functor { term, name, arity } => {
                        require!(attempt!(self.functor(value![term], x![name], x![arity], next)));
                    }
                    Op::Post { post, propagate } => require!(attempt!(self.run_post(post, propagate, next))),
                    Op::Propagate => require!(attempt!(self.run_propagate(next))),

                    Op::Switch { argument, variable, list, table } => {
                        switch!(argument, variable, list, table)
                    }
                    Op::SwitchOnOrder { left, right, targets } => {
                        next = self.guarded_target(value![left], value![right], targets);
                    }
                    Op::SwitchOnSmall { left, right, targets } => {
                        next = self.guarded_target(value![left], Cell::truncated(right.into()), targets);
                    }
                    Op::TryShallow { arity, clause, alternative } => {
                        self.try_shallow(alternative, arity);
                        next = clause;
                    }
                    Op::Try { arity, is_guess, clause, alternative, descending } => {
                        require!(
                            !is_guess || self.fair.is_suspended() || self.guess(next - 1, arity, descending)
                        );
                        self.push_choice(alternative, arity);
                        next = clause;
                    }
                    Op::Retry { clause, alternative } => {
                        self.choices[self.cut_level as usize].alternative = alternative;
                        next = clause;
                    }
                    Op::Trust { clause } => {
                        self.pop_choice();
                        next = clause;
                    }
                    Op::Expand { node } => {
                        next -= 1;
                        self.expand(next, node);
                    }

                    Op::DepthFirst { entry } => {
                        require!(self.enter_depth_first(self.choices.len()));
                        next = entry;
                    }
                    Op::Qualify { mask, module, entry } => {
                        self.qualify(mask, module);
                        next = entry;
                    }
                    Op::Trace { .. }
                    | Op::Builtin { .. }
                    | Op::Dynamic { .. }
                    | Op::Undefined { .. }
                    | Op::Service(_) => {
                        if let Some(exit) = self.serve(*op, next - 1)? {
                            return Ok(exit);
                        }
                        next = self.next;
                    }
                }
            }
            next = self.backtrack();
        }
    }

    #[inline(always)]
    fn guarded_target(&self, left: Cell, right: Cell, targets: u32) -> u32 {
        let outcome =
            left.as_small().zip(right.as_small()).map_or(3, |(l, r)| (l.cmp(&r) as i8 + 1) as usize);
        self.code.targets[targets as usize][outcome]
    }
}

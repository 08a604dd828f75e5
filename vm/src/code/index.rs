//! Builds each predicate's index as a decision tree, one node at a time, when a call first reaches it.
//!
//! A node switches on the next argument that tells its clauses apart, then inside the arguments if many
//! clauses are left, then on the comparisons that open their bodies,
//! and at last tries what is left in order. So any argument is indexed on demand.

use std::sync::Arc;

use ncsp_compiler::bytecode::selection::{Guard, GuardOperand, Key, Signature};
use ncsp_wam::code::{ANY, BOXED, LIST, Op, Table, boot};
use ncsp_wam::term::{Cell, Heap, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use super::area::{ClauseId, Code};
use super::head::head_of;
use super::link::link_clause;
use crate::parts::column::Column;
use crate::parts::registry::Registry;
use crate::parts::unit::Unit;

/// A table of more cases links a clause only when a call selects it.
const FEW_CASES: usize = 8;
/// Among so many clauses, hashing the inside of an argument is quicker than trying each.
const MANY_CLAUSES: usize = 24;
/// A path through the tree tests at most this many guards.
const MAX_GUARDS: usize = 4;

/// What all the nodes of one tree share.
struct Tree {
    unit: Arc<Unit>,
    first: ClauseId,
    arity: u16,
    fair: bool,
    descending: u32,
    signatures: Vec<Signature>,
}

#[derive(Clone)]
struct Node {
    tree: Arc<Tree>,
    /// The candidates are both lists, merged. The second is shared, so many cases do not each copy it.
    keyed: Vec<u32>,
    open: Arc<[u32]>,
    next_argument: usize,
    /// How many of the places inside the arguments have been considered.
    next_column: usize,
    tested: Vec<(u16, GuardOperand)>,
}

impl Tree {
    fn key(&self, clause: u32, argument: usize) -> Cell {
        match self.signatures[clause as usize].keys[argument] {
            Key::Any => ANY,
            Key::List => LIST,
            Key::Structure(functor) => self.unit.header(functor),
            Key::Constant(constant) => self.unit.immediate(constant).unwrap_or(BOXED),
        }
    }

    fn guard(&self, clause: u32) -> Option<Guard> {
        let fits =
            |guard: &Guard| !matches!(guard.right, GuardOperand::Int(value) if i32::try_from(value).is_err());
        self.signatures[clause as usize].guard.filter(fits)
    }
}

impl Node {
    fn child(&self, keyed: Vec<u32>, open: Arc<[u32]>) -> Node {
        Node {
            tree: self.tree.clone(),
            keyed,
            open,
            next_argument: self.next_argument,
            next_column: self.next_column,
            tested: self.tested.clone(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Index {
    /// The nodes that no call has reached yet.
    nodes: Vec<Option<Node>>,
    clauses: FxHashMap<ClauseId, u32>,
}

struct Builder<'m> {
    index: &'m mut Index,
    code: &'m mut Code,
    registry: &'m mut Registry,
}

impl Index {
    /// The address of the code that selects and runs the clauses of a static predicate.
    pub fn link_predicate(
        &mut self,
        code: &mut Code,
        registry: &mut Registry,
        unit: u32,
        predicate: u32,
    ) -> u32 {
        Builder { index: self, code, registry }.link_predicate(unit, predicate)
    }

    /// Builds the node at `address` in place.
    #[cold]
    pub fn expand(&mut self, code: &mut Code, registry: &mut Registry, address: u32, node: u32) {
        Builder { index: self, code, registry }.expand(address, node);
    }

    pub fn forget_clauses(&mut self) {
        self.clauses.clear();
    }
}

impl Builder<'_> {
    fn link_predicate(&mut self, unit_number: u32, predicate_number: u32) -> u32 {
        let unit = self.registry.units[unit_number as usize].clone();
        let predicate = &unit.program.predicates[predicate_number as usize];
        let arity = unit.program.arity(predicate.functor);
        let tree = Tree {
            unit: unit.clone(),
            first: ClauseId { unit: unit_number, predicate: predicate_number, clause: 0 },
            arity: arity as u16,
            fair: self.registry.is_fair(&unit, predicate),
            descending: predicate.descending,
            signatures: predicate
                .clauses
                .iter()
                .map(|clause| Signature::of(&unit.program, clause, arity))
                .collect(),
        };
        let keyed = (0..predicate.clauses.len() as u32).collect();
        self.reach(
            Node {
                tree: Arc::new(tree),
                keyed,
                open: Arc::default(),
                next_argument: 0,
                next_column: 0,
                tested: Vec::new(),
            },
            true,
        )
    }

    /// The address of a node, which is built when it is first run.
    fn reach(&mut self, node: Node, link_now: bool) -> u32 {
        match (node.keyed.as_slice(), &*node.open) {
            ([], []) => boot::FAIL,
            (&[only], []) | ([], &[only]) if link_now => self.clause_address(&node.tree, only),
            _ => {
                self.index.nodes.push(Some(node));
                self.code.push(Op::Expand { node: self.index.nodes.len() as u32 - 1 })
            }
        }
    }

    fn clause_address(&mut self, tree: &Tree, clause: u32) -> u32 {
        let id = ClauseId { clause, ..tree.first };
        let address =
            self.index.clauses.get(&id).copied().unwrap_or_else(|| link_clause(self.code, self.registry, id));
        self.index.clauses.insert(id, address);
        address
    }

    fn expand(&mut self, address: u32, node: u32) {
        let node = self.index.nodes[node as usize].take().expect("a node is built once");
        let mut clauses = [node.keyed.as_slice(), &node.open].concat();
        clauses.sort_unstable();
        let tree = &node.tree;
        let differs =
            |&index: &usize| clauses.iter().any(|&c| tree.key(c, index) != tree.key(clauses[0], index));
        let is_new = |guard: &Guard| {
            node.tested.len() < MAX_GUARDS && !node.tested.contains(&(guard.left, guard.right))
        };
        let op = if let [only] = *clauses {
            Op::Jump { to: self.clause_address(tree, only) }
        } else if let Some(argument) = (node.next_argument..tree.signatures[0].keys.len()).find(differs) {
            self.switch_on_term(
                Node { next_argument: argument + 1, ..node.child(Vec::new(), Arc::default()) },
                clauses,
            )
        } else if let Some(op) = self.switch_inside(&node, &clauses) {
            op
        } else if let Some(guard) = clauses.iter().filter_map(|&clause| tree.guard(clause)).find(is_new) {
            self.switch_on_guard(&node, clauses, guard)
        } else {
            self.try_in_order(tree, &clauses)
        };
        self.code.text.ops[address as usize] = op;
    }

    fn switch_on_term(&mut self, node: Node, clauses: Vec<u32>) -> Op {
        let argument = node.next_argument - 1;
        let keys: Vec<Cell> = clauses.iter().map(|&clause| node.tree.key(clause, argument)).collect();
        let (table, variable) = self.branch(&node, clauses, &keys);
        let list = self.code.text.tables[table as usize].target(LIST);
        Op::Switch { argument: argument as u16, variable, list, table }
    }

    /// `None` unless there are many clauses, and some place inside an argument tells them apart.
    fn switch_inside(&mut self, node: &Node, clauses: &[u32]) -> Option<Op> {
        let tree = &node.tree;
        let has_inside = |&argument: &usize| {
            clauses.iter().any(|&clause| {
                matches!(tree.key(clause, argument).tag(), Tag::Header | Tag::List | Tag::Boxed)
            })
        };
        let columns =
            (0..tree.signatures[0].keys.len()).flat_map(Column::within).enumerate().skip(node.next_column);
        let mut columns = columns.filter(|(_, column)| has_inside(&column.argument())).peekable();
        if clauses.len() < MANY_CLAUSES || columns.peek().is_none() {
            return None;
        }
        let (own, mut heap) =
            (&tree.unit.program.predicates[tree.first.predicate as usize].clauses, Heap::default());
        let head = |&clause: &u32| head_of(&tree.unit, &own[clause as usize], tree.arity.into(), &mut heap);
        let heads: Vec<Cell> = clauses.iter().map(head).collect();
        let (position, column, keys) = columns.find_map(|(position, column)| {
            let keys: Vec<Cell> = heads.iter().map(|&head| column.key(&heap.cells, head)).collect();
            let distinct: FxHashSet<Cell> = keys.iter().copied().collect();
            let open = keys.iter().filter(|&&key| key == ANY).count();
            (distinct.len() > 2 && 2 * open < keys.len()).then_some((position, column, keys))
        })?;
        let next_argument = tree.signatures[0].keys.len();
        let node =
            Node { next_argument, next_column: position + 1, ..node.child(Vec::new(), Arc::default()) };
        let (table, variable) = self.branch(&node, clauses.to_vec(), &keys);
        let inner = if let Column::Inner(_, at) = column { Some(at as u8) } else { None };
        Some(Op::SwitchInside { argument: column.argument() as u16, inner, variable, table })
    }

    /// Groups clauses by their keys. Gives the number of a table of the groups, and the address for no key.
    fn branch(&mut self, node: &Node, clauses: Vec<u32>, keys: &[Cell]) -> (u32, u32) {
        let (mut distinct, mut groups) = (Vec::new(), FxHashMap::<Cell, Vec<u32>>::default());
        for (&clause, &key) in clauses.iter().zip(keys) {
            let group = groups.entry(key).or_default();
            if group.is_empty() && key != ANY {
                distinct.push(key);
            }
            group.push(clause);
        }
        let is_small = distinct.len() <= FEW_CASES;
        let open: Arc<[u32]> = groups.remove(&ANY).unwrap_or_default().into();
        let otherwise = self.reach(node.child(Vec::new(), open.clone()), true);
        let case = |key: Cell| {
            (key, self.reach(node.child(groups.remove(&key).unwrap_or_default(), open.clone()), is_small))
        };
        let cases: Vec<(Cell, u32)> = distinct.into_iter().map(case).collect();
        self.code.text.tables.push(Table::new(&cases, otherwise));
        (self.code.text.tables.len() as u32 - 1, self.reach(node.child(clauses, Arc::default()), true))
    }

    fn switch_on_guard(&mut self, node: &Node, clauses: Vec<u32>, guard: Guard) -> Op {
        let targets = [0b001, 0b010, 0b100, 0b111].map(|outcomes| {
            let is_ruled_out = |other: Guard| {
                (other.left, other.right) == (guard.left, guard.right) && other.mask & outcomes == 0
            };
            let kept =
                clauses.iter().copied().filter(|&clause| !node.tree.guard(clause).is_some_and(is_ruled_out));
            let mut child = node.child(kept.collect(), Arc::default());
            child.tested.push((guard.left, guard.right));
            self.reach(child, true)
        });
        self.code.text.targets.push(targets);
        let (left, targets) = (guard.left, self.code.text.targets.len() as u32 - 1);
        match guard.right {
            GuardOperand::Argument(right) => Op::SwitchOnOrder { left, right, targets },
            GuardOperand::Int(right) => Op::SwitchOnSmall { left, right: right as i32, targets },
        }
    }

    /// Emits a chain that tries each clause, and returns its first operation.
    fn try_in_order(&mut self, tree: &Tree, clauses: &[u32]) -> Op {
        let addresses: Vec<u32> = clauses.iter().map(|&clause| self.clause_address(tree, clause)).collect();
        let (start, arity, descending) = (self.code.top(), tree.arity, tree.descending);
        let (mut has_choice, mut has_guessed) = (false, !tree.fair);
        for (index, (&number, &clause)) in clauses.iter().zip(&addresses).enumerate() {
            let signature = &tree.signatures[number as usize];
            let is_guess = !has_guessed && !signature.commits;
            let next = self.code.top() + 1;
            if index + 1 == clauses.len() {
                self.code.push(if has_choice { Op::Trust { clause } } else { Op::Jump { to: clause } });
            } else if signature.shallow && !has_choice {
                // The `Trust` is for when the try turns out to need a real choice point.
                self.code.push(Op::TryShallow { arity, clause, alternative: next + 1 });
                self.code.push(Op::Trust { clause: next + 1 });
            } else if has_choice && !is_guess {
                self.code.push(Op::Retry { clause, alternative: next });
            } else {
                if has_choice {
                    // The root of fair search must go below this predicate's choice point.
                    self.code.push(Op::Trust { clause: next });
                }
                let alternative = self.code.top() + 1;
                self.code.push(Op::Try { arity, is_guess, clause, alternative, descending });
                (has_choice, has_guessed) = (true, has_guessed || is_guess);
            }
        }
        self.code.text.ops[start as usize]
    }
}

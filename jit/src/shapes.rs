//! Groups the blocks that differ only in their operands, so that each group is compiled once.
//!
//! The rows of a banded system are one shape however many there are. What differs between them
//! comes from a table at run time.

use std::collections::HashMap;

use ncsp_interval::kernel::{Backward, Block, Forward, Program, Sink, Slot};
use ncsp_interval::{Interval, Relation};

/// In a shape, slots from here on are temporaries. Those below number its parameters.
pub(crate) const FIRST_TEMPORARY: Slot = 1 << 30;

/// A block with parameters in place of its slots and of the blocks that it wakes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub forward: Vec<Forward>,
    pub relation: Relation,
    pub sides: [Slot; 2],
    pub backward: Vec<Backward>,
    pub wakes_itself: bool,
    pub work: u32,
}

/// A byte offset in the frame, or a set of blocks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parameter {
    /// It is the same for all blocks of the shape.
    Fixed(u64),
    /// It is this many bytes into the block's row.
    Column(i32),
}

/// A program with no more steps than this gives each block code of its own, which runs faster.
const MOST_STEPS_UNSHARED: usize = 600;

/// The blocks of one shape.
pub(crate) struct Group {
    pub shape: Shape,
    pub parameters: Vec<Parameter>,
    /// The block's number, if there is just one.
    pub only_block: Option<usize>,
}

pub(crate) struct Shapes {
    pub groups: Vec<Group>,
    blocks: usize,
    /// A word for each block, then their rows. The word's low half is the block's group, and its
    /// high half the byte offset of its row.
    pub table: Box<[u64]>,
}

/// A block's number, and the values of its parameters.
type Member = (usize, Vec<u64>);

impl Shapes {
    pub fn new(program: &Program) -> Self {
        let mut numbers: HashMap<Shape, usize> = HashMap::new();
        let mut groups: Vec<(Shape, Vec<Member>)> = Vec::new();
        for (index, block) in program.blocks().iter().enumerate() {
            let (shape, arguments) = abstract_block(program, block);
            if program.forward().len() + program.backward().len() <= MOST_STEPS_UNSHARED {
                numbers.clear();
            }
            let number = *numbers.entry(shape).or_insert_with_key(|shape| {
                groups.push((shape.clone(), Vec::new()));
                groups.len() - 1
            });
            groups[number].1.push((index, arguments));
        }
        let mut table = vec![0; program.blocks().len()];
        let mut shapes = Vec::with_capacity(groups.len());
        for (number, (shape, members)) in (0..).zip(groups) {
            let mut columns = Vec::new();
            let parameter = |(position, &first): (usize, &u64)| {
                if members.iter().all(|(_, arguments)| arguments[position] == first) {
                    return Parameter::Fixed(first);
                }
                columns.push(position);
                Parameter::Column(((columns.len() - 1) * size_of::<u64>()) as i32)
            };
            let parameters = members[0].1.iter().enumerate().map(parameter).collect();
            shapes.push(Group {
                shape,
                parameters,
                only_block: (members.len() == 1).then_some(members[0].0),
            });
            for (block, arguments) in members {
                table[block] = ((table.len() * size_of::<u64>()) as u64) << 32 | number;
                table.extend(columns.iter().map(|&position| arguments[position]));
            }
        }
        Self { groups: shapes, blocks: program.blocks().len(), table: table.into() }
    }

    /// The number of a block's group, unless it is past the last block.
    pub fn group_of(&self, block: usize) -> Option<usize> {
        (block < self.blocks).then(|| self.table[block] as u32 as usize)
    }

    /// The steps to compile for each group.
    pub fn sizes(&self) -> Vec<usize> {
        self.groups.iter().map(|Group { shape, .. }| 1 + shape.forward.len() + shape.backward.len()).collect()
    }
}

/// Splits a block into its shape and the values of its parameters.
fn abstract_block(program: &Program, block: &Block) -> (Shape, Vec<u64>) {
    let mut arguments = Vec::new();
    let mut rename = |slot: Slot| match slot.checked_sub(program.first_temporary()) {
        Some(temporary) => FIRST_TEMPORARY + temporary,
        None => intern(&mut arguments, u64::from(slot) * size_of::<Interval>() as u64) as Slot,
    };
    let forward = program.forward()[block.forward.clone()]
        .iter()
        .map(|step| Forward { target: rename(step.target), a: rename(step.a), b: rename(step.b), ..*step })
        .collect();
    let sides = [block.left, block.right].map(&mut rename);
    let mut backward: Vec<Backward> = program.backward()[block.backward.clone()]
        .iter()
        .map(|step| {
            let [target, x, z, y] = [step.target, step.x, step.z, step.y].map(&mut rename);
            Backward { target, x, z, y, ..*step }
        })
        .collect();
    for step in backward.iter_mut().filter(|step| matches!(step.sink, Sink::Variable | Sink::Integer)) {
        arguments.push(step.then);
        step.then = arguments.len() as u64 - 1;
    }
    let Block { relation, wakes_itself, work, .. } = *block;
    (Shape { forward, relation, sides, backward, wakes_itself, work }, arguments)
}

fn intern(values: &mut Vec<u64>, value: u64) -> usize {
    values.iter().position(|&known| known == value).unwrap_or_else(|| {
        values.push(value);
        values.len() - 1
    })
}

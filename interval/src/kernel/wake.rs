//! Which blocks to wake when a slot of the state changes.

use super::{PAGE, Program, Sink, Slot};

/// The blocks of one page that read a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watch {
    pub page: u32,
    pub blocks: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Page {
    /// A bit for each of its blocks.
    pub blocks: u64,
    pub work: i64,
    /// The slots that it narrows and that other pages read.
    pub exports: Vec<Slot>,
}

#[derive(Debug, Default)]
pub(crate) struct Watchers {
    pub of_slot: Vec<Vec<Watch>>,
    pub pages: Vec<Page>,
}

impl Program {
    /// Works out the watchers, and gives each step that narrows the state its blocks to wake.
    pub(super) fn connect_blocks(&mut self) {
        let mut of_slot: Vec<Vec<Watch>> = vec![Vec::new(); self.state];
        let mut pages = vec![Page::default(); self.blocks.len().div_ceil(PAGE)];
        for (index, block) in self.blocks.iter().enumerate() {
            let (page, bit) = (index / PAGE, 1 << (index % PAGE));
            pages[page].blocks |= bit;
            pages[page].work += i64::from(block.work);
            let read = self.forward[block.forward.clone()].iter().flat_map(|step| [step.a, step.b]);
            for slot in read.chain([block.left, block.right]) {
                let Some(watches) = of_slot.get_mut(slot as usize) else { continue };
                match watches.last_mut() {
                    Some(watch) if watch.page as usize == page => watch.blocks |= bit,
                    _ => watches.push(Watch { page: page as u32, blocks: bit }),
                }
            }
        }
        for (index, block) in self.blocks.iter().enumerate() {
            let page = index / PAGE;
            for step in &mut self.backward[block.backward.clone()] {
                if matches!(step.sink, Sink::Variable | Sink::Integer) {
                    let watches = &of_slot[step.target as usize];
                    step.then = watches[watches.partition_point(|watch| (watch.page as usize) < page)].blocks;
                    if watches.len() > 1 {
                        pages[page].exports.push(step.target);
                    }
                }
            }
        }
        for page in &mut pages {
            page.exports.sort_unstable();
            page.exports.dedup();
        }
        self.watchers = Watchers { of_slot, pages };
    }
}

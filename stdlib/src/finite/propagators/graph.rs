//! The strongly connected components of a directed graph, by Tarjan's method without recursion.

const NONE: u32 = u32::MAX;

/// Its buffers are reused, since propagators build one each time that they run.
#[derive(Default)]
pub(super) struct Graph {
    /// Where the edges of each node end.
    ends: Vec<u32>,
    targets: Vec<u32>,
    order: Vec<u32>,
    low: Vec<u32>,
    component: Vec<u32>,
    stack: Vec<u32>,
    /// The nodes being visited, each with its next edge.
    path: Vec<(u32, u32)>,
}

impl Graph {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.targets.clear();
    }

    /// Adds an edge from the node that the next [`Graph::end_node`] ends.
    pub fn add_edge(&mut self, target: u32) {
        self.targets.push(target);
    }

    pub fn end_node(&mut self) {
        self.ends.push(self.targets.len() as u32);
    }

    /// For each node, a number that it shares with those of its component.
    pub fn components(&mut self) -> &[u32] {
        let Graph { ends, targets, order, low, component, stack, path } = self;
        for marks in [&mut *order, low, component] {
            marks.clear();
            marks.resize(ends.len(), NONE);
        }
        let start = |node: u32| (node, node.checked_sub(1).map_or(0, |before| ends[before as usize]));
        let mut count = 0;
        for root in 0..ends.len() as u32 {
            path.extend((order[root as usize] == NONE).then(|| start(root)));
            while let Some((node, edge)) = path.last_mut() {
                let node = *node as usize;
                if order[node] == NONE {
                    (order[node], low[node], count) = (count, count, count + 1);
                    stack.push(node as u32);
                }
                if *edge < ends[node] {
                    let next = targets[*edge as usize] as usize;
                    if order[next] == NONE {
                        path.push(start(next as u32));
                        continue;
                    }
                    *edge += 1;
                    if component[next] == NONE {
                        low[node] = low[node].min(low[next]);
                    }
                    continue;
                }
                while low[node] == order[node] && component[node] == NONE {
                    component[stack.pop().expect("the node is on it") as usize] = node as u32;
                }
                path.pop();
            }
        }
        component
    }
}

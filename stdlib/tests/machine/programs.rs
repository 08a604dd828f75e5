//! Random programs that always end: a predicate calls only those after it.

use fastrand::Rng;

const PREDICATES: usize = 5;
const VARIABLES: [&str; 6] = ["A", "B", "C", "D", "E", "_"];

pub struct RandomProgram {
    pub clauses: String,
    pub indicators: String,
    pub query: String,
}

struct Writer {
    random: Rng,
    arities: Vec<usize>,
    effects: bool,
}

impl RandomProgram {
    pub fn new(seed: u64) -> RandomProgram {
        let mut random = Rng::with_seed(seed);
        let arities = (0..PREDICATES).map(|index| if index == 0 { 3 } else { random.usize(0..5) }).collect();
        let mut writer = Writer { effects: random.bool(), random, arities };
        let mut clauses = String::new();
        for index in 0..PREDICATES {
            for _ in 0..writer.random.usize(1..5) {
                clauses += &format!("{} :- {}.\n", writer.head(index), writer.body(index, 3));
            }
        }
        let indicators: Vec<String> =
            (0..PREDICATES).map(|i| format!("p{i}/{}", writer.arities[i])).collect();
        let query =
            format!("?- p0({}, B, C).\n", if writer.random.bool() { "A".into() } else { writer.term(2) });
        RandomProgram { clauses, indicators: indicators.join(", "), query }
    }
}

impl Writer {
    fn pick<'t>(&mut self, options: &[&'t str]) -> &'t str {
        options[self.random.usize(..options.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&VARIABLES[..5])
    }

    fn term(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 { 10 } else { 14 }) {
            0..7 => self.pick(&VARIABLES).into(),
            7..10 => self.pick(&["a", "[]", "0", "1", "1", "2", "0.5", "100000000000000000000"]).into(),
            10 => format!("f({})", self.term(depth - 1)),
            11 => format!("g({}, {}, {})", self.term(depth - 1), self.term(depth - 1), self.term(0)),
            _ => format!("[{}|{}]", self.term(depth - 1), self.term(depth - 1)),
        }
    }

    fn head(&mut self, index: usize) -> String {
        let args: Vec<String> = (0..self.arities[index]).map(|index| self.term(1 + index % 3)).collect();
        if args.is_empty() { format!("p{index}") } else { format!("p{index}({})", args.join(", ")) }
    }

    fn test(&mut self) -> String {
        let (a, b) = (self.variable(), self.variable());
        match self.random.usize(..4) {
            0 => format!("{}({a})", self.pick(&["var", "nonvar", "atom", "integer", "compound", "atomic"])),
            1 => format!("{a} {} {}", self.pick(&["==", "\\==", "\\=="]), self.term(1)),
            2 => format!("integer({a}), {a} * 2 {} 1 + 1", self.pick(&["<", ">=", "=:="])),
            _ => format!("number({a}), number({b}), {a} {} {b}", self.pick(&["=<", ">", "@<"])),
        }
    }

    fn body(&mut self, index: usize, depth: usize) -> String {
        let goals: Vec<String> = (0..self.random.usize(1..4)).map(|_| self.goal(index, depth)).collect();
        goals.join(", ")
    }

    fn goal(&mut self, index: usize, depth: usize) -> String {
        let (a, b) = (self.variable(), self.variable());
        let choice = self.random.usize(..if depth == 0 { 17 } else { 27 });
        let mut inner = || self.body(index, depth.saturating_sub(2));
        match choice {
            17 | 18 => format!("( {} ; {} )", inner(), inner()),
            19 => format!("( {} -> {} ; {} )", inner(), inner(), inner()),
            20 => format!("( {} *-> {} ; {} )", inner(), inner(), inner()),
            21 => format!("\\+ ( {} )", inner()),
            22 => format!("findall({a}, ( {} ), {b})", inner()),
            23 => {
                format!("catch(( {}, ( {a} == a -> throw(ball) ; true ) ), ball, ( {} ))", inner(), inner())
            }
            24.. => format!(
                "( {} -> {} ; {} )",
                self.test(),
                self.body(index, depth - 1),
                self.body(index, depth - 1)
            ),
            0..5 if index + 1 < PREDICATES => {
                let callee = self.random.usize(index + 1..PREDICATES);
                self.head(callee)
            }
            5 | 6 => format!("{a} = {}", self.term(choice - 3)),
            7 => self.test(),
            8 => "!".into(),
            9 => format!("( integer({a}) -> {b} is {a} + 1 ; true )"),
            10 => format!("( compound({a}) -> arg(1, {a}, {b}) ; true )"),
            11 => format!("member({a}, [1, a, {}])", self.term(1)),
            12 => format!("freeze({a}, {b} = 1)"),
            13 if self.effects => format!("assertz(log({}))", self.random.u8(..10)),
            14 if self.effects => format!("( log(0) -> {a} = 1 ; true )"),
            15 => format!("write({})", self.random.u8(..10)),
            _ => "true".into(),
        }
    }
}

//! One suite for the interpreter and the JIT. `NCSP_CASES` multiplies the random cases, and
//! `NCSP_SEED` chooses others.

mod dros;
mod float_mode;
mod oracle;
mod propagation;
mod random_tapes;
mod special;
mod tiering;
mod vectors;

use std::sync::Arc;

use fastrand::Rng;
use ncsp_interval::{Effort, Engine, Interval, Mode, Narrower, Narrowing, Outcome, Tape};

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect("a whole number"))
}

fn repeats(quick: u64) -> u64 {
    quick * setting("NCSP_CASES").unwrap_or(1)
}

fn rng(stream: u64) -> Rng {
    Rng::with_seed(setting("NCSP_SEED").unwrap_or(0) << 16 | stream)
}

fn engines() -> [Engine; 2] {
    [Engine::interpreter(), Engine::new(Mode::Always, ncsp_jit::backend())]
}

/// One tape under both engines, which must always agree.
struct Twins([Narrower; 2]);

impl Twins {
    fn new(engines: &[Engine; 2], tape: Tape) -> Self {
        let tape = Arc::new(tape);
        Self(engines.each_ref().map(|engine| engine.narrower(&tape)))
    }

    fn run(
        &mut self,
        domains: &mut [Interval],
        run: impl Fn(&mut Narrower, &mut [Interval]) -> Narrowing,
    ) -> Narrowing {
        let (given, mut twin) = (domains.to_vec(), domains.to_vec());
        let results = [run(&mut self.0[0], domains), run(&mut self.0[1], &mut twin)];
        assert_eq!((results[0], &*domains), (results[1], &*twin), "from {given:?} on\n{}", self.0[0].tape());
        results[0]
    }

    /// The exact fixpoint, unless there is none.
    fn narrow(&mut self, domains: &[Interval]) -> Option<Vec<Interval>> {
        let mut domains = domains.to_vec();
        let result = self.run(&mut domains, |narrower, domains| narrower.narrow(domains, Effort::EXACT));
        (result.outcome != Outcome::Failed).then_some(domains)
    }
}

/// How many binary64 numbers apart two are.
fn ulps(a: f64, b: f64) -> u64 {
    let rank = |x: f64| (x.abs().to_bits() as i64) * if x < 0.0 { -1 } else { 1 };
    rank(a).abs_diff(rank(b))
}

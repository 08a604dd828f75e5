//! Writing terms to streams.

use ncsp_syntax::chars::is_symbol;
use ncsp_vm::term::{Cell, atom};
use ncsp_vm::write::{Namer, WriteOptions, Writer};
use ncsp_vm::{Builtin, Machine, Stop};
use rustc_hash::FxHashMap;

use super::StreamId;
use super::characters::on_streams;
use crate::builtin::{Outcome, Setting, Terms, output};
use crate::text::reserve_text;

pub(crate) const BUILTINS: &[Builtin] = on_streams![
    output("write", 1, |m: &mut Machine, stream, at| write(m, stream, at, Style::plain(m))),
    output("writeln", 1, |m: &mut Machine, stream, at| write(
        m,
        stream,
        at,
        Style { new_line: true, ..Style::plain(m) }
    )),
    output("writeq", 1, |m: &mut Machine, stream, at| write(m, stream, at, Style::quoted(m))),
    output("write_canonical", 1, |m: &mut Machine, stream, at| write(m, stream, at, Style::canonical(m))),
    output("write_term", 2, |m: &mut Machine, stream, at: usize| {
        let style = Style::of(m, m.arg(at + 1))?;
        write(m, stream, at, style)
    }),
    output("$full_stop", 0, |m: &mut Machine, stream, _| {
        let id = StreamId::text_output(m, stream)?;
        full_stop(m, id, "\n").map(|()| true)
    }),
];

/// The budget is checked after each piece of this size.
const PIECE_BYTES: usize = 1 << 16;
const DOMAIN: &str = "write_option";

/// Everything that the options of `write_term/2` decide.
pub(crate) struct Style {
    options: WriteOptions,
    names: FxHashMap<Cell, String>,
    full_stop: bool,
    new_line: bool,
}

impl Style {
    fn with(options: WriteOptions) -> Style {
        Style { options, names: FxHashMap::default(), full_stop: false, new_line: false }
    }

    pub fn plain(m: &Machine) -> Style {
        Style::with(WriteOptions::plain(m.dialect()))
    }

    pub fn quoted(m: &Machine) -> Style {
        Style::with(WriteOptions::quoted(m.dialect()))
    }

    pub fn canonical(m: &Machine) -> Style {
        Style::with(WriteOptions {
            ignore_ops: true,
            number_vars: false,
            ..WriteOptions::quoted(m.dialect())
        })
    }

    pub fn of(m: &mut Machine, list: Cell) -> Result<Style, Stop> {
        let mut style = Style::with(WriteOptions { number_vars: false, ..WriteOptions::plain(m.dialect()) });
        for setting in m.must_be_options(list, DOMAIN)? {
            let options = &mut style.options;
            match (&*setting.name, setting.value.as_small()) {
                ("quoted", _) => options.quoted = setting.boolean(m, DOMAIN)?,
                ("ignore_ops", _) => options.ignore_ops = setting.boolean(m, DOMAIN)?,
                ("numbervars", _) => options.number_vars = setting.boolean(m, DOMAIN)?,
                ("fullstop", _) => style.full_stop = setting.boolean(m, DOMAIN)?,
                ("nl", _) => style.new_line = setting.boolean(m, DOMAIN)?,
                ("cycles" | "portray", _) => _ = setting.boolean(m, DOMAIN)?,
                ("spacing", _) => {
                    options.spaced =
                        setting.choice(m, DOMAIN, &[("standard", false), ("next_argument", true)])?
                }
                ("max_depth", Some(depth @ 0..)) => options.max_depth = (depth > 0).then_some(depth as usize),
                ("priority", Some(priority @ 0..=1200)) => options.priority = priority as u16,
                ("variable_names", _) => style.names = variable_names(m, &setting)?,
                _ => return Err(m.domain_error(DOMAIN, setting.whole)),
            }
        }
        Ok(style)
    }

    pub fn spell(&self, m: &mut Machine, term: Cell) -> Result<String, Stop> {
        spell_with(m, term, self.options, &mut |var| self.names.get(&var).cloned())
    }
}

fn variable_names(m: &mut Machine, setting: &Setting) -> Result<FxHashMap<Cell, String>, Stop> {
    let (bindings, tail) = m.heap.list_items(setting.value);
    let mut names = FxHashMap::default();
    for item in bindings.into_iter().chain((tail != Cell::NIL).then_some(tail)) {
        match m.heap.arguments_of(item, atom::EQUAL).filter(|_| item != tail) {
            Some([name, var]) if let Some(name) = m.name_of(name) => {
                if var.is_var() {
                    names.entry(var).or_insert_with(|| name.to_owned());
                }
            }
            binding if binding.map_or(item, |[name, _]| name).is_var() => return Err(m.instantiation_error()),
            _ => return Err(m.domain_error(DOMAIN, setting.whole)),
        }
    }
    Ok(names)
}

/// The text of a term, made within the budgets.
pub(crate) fn spell_with(
    m: &mut Machine,
    term: Cell,
    options: WriteOptions,
    namer: &mut Namer,
) -> Result<String, Stop> {
    let mut writer = Writer::new(m, term, options, namer);
    let mut text = writer.write_some(m, PIECE_BYTES, namer);
    while !writer.is_done() {
        reserve_text(m, text.len())?;
        text += &writer.write_some(m, PIECE_BYTES, namer);
    }
    Ok(text)
}

fn write(m: &mut Machine, named: Option<Cell>, at: usize, style: Style) -> Outcome {
    let id = StreamId::text_output(m, named)?;
    let namer = &mut |var| style.names.get(&var).cloned();
    let mut writer = Writer::new(m, m.arg(at), style.options, namer);
    loop {
        let piece = writer.write_some(m, PIECE_BYTES, namer);
        id.put(m, &piece)?;
        if writer.is_done() {
            break;
        }
        m.poll()?;
    }
    if style.full_stop {
        full_stop(m, id, if style.new_line { "\n" } else { " " })?;
    } else if style.new_line {
        id.put(m, "\n")?;
    }
    Ok(true)
}

fn full_stop(m: &mut Machine, id: StreamId, layout: &str) -> Result<(), Stop> {
    let gap = if id.get(m).last.is_some_and(is_symbol) { " " } else { "" };
    id.put(m, &format!("{gap}.{layout}"))
}

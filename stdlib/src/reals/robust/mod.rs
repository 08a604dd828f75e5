//! The built-ins of robust design: `for_all/3`, `sensitivities/3` and `pareto/2`.

mod for_all;

mod pareto;
mod sensitivities;

use ncsp_vm::Builtin;

use crate::builtin::pure;

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("$for_all_open", 6, for_all::open),
    pure("$for_all_enter", 3, for_all::enter),
    pure("$for_all_add", 3, for_all::add),
    pure("$for_all_close", 2, for_all::close),
    pure("$unbeaten", 2, pareto::unbeaten),
    pure("sensitivities", 3, sensitivities::sensitivities),
];

//! The `ncsp` command.

fn main() {
    ncsp::command::main(&std::env::args_os().collect::<Vec<_>>())
}

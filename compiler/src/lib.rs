//! Compiles ncsp programs to extended WAM bytecode.

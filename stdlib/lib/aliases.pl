% Libraries that programs import by these names. Their predicates are built in, or in other modules.
:- module(apply_macros, []).
:- module(backcomp, []).
:- module(between, []).
:- module(dif, []).
:- module(format, []).
:- module(freeze, []).
:- module(gensym, []).
:- module(occurs, []).
:- module(readutil, []).
:- module(sort, []).
:- module(statistics, []).
:- module(when, []).

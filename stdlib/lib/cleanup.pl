% Goals that must be followed by a cleanup, however they end.
:- module(cleanup, [setup_call_cleanup/3, call_cleanup/2]).
:- meta_predicate setup_call_cleanup(0, 0, 0), call_cleanup(0, 0).
:- depth_first(setup_call_cleanup/3).

call_cleanup(Goal, Cleanup) :-
    setup_call_cleanup(true, Goal, Cleanup).

% The machine calls the guard's goal when a cut or an exception removes the guard, a choice point.
setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup),
    strip_module(Cleanup, _, Plain),
    must_be(callable, Plain),
    (   '$guard'(system:ignore(Cleanup), Level),
        catch(Goal, Ball, true),
        '$lift_guard'(Level, Lifted),
        (   nonvar(Ball)
        ->  catch(ignore(Cleanup), _, true),
            throw(Ball)
        ;   Lifted == true
        ->  ignore(Cleanup)
        ;   true
        )
    ;   ignore(Cleanup),
        fail
    ).

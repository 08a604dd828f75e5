% Goals that must be followed by a cleanup, however they end.
:- module(cleanup, [setup_call_catcher_cleanup/4, setup_call_cleanup/3, call_cleanup/2]).
:- meta_predicate setup_call_catcher_cleanup(0, 0, ?, 0), setup_call_cleanup(0, 0, 0), call_cleanup(0, 0).
:- depth_first(setup_call_catcher_cleanup/4).

call_cleanup(Goal, Cleanup) :-
    setup_call_catcher_cleanup(true, Goal, _, Cleanup).

setup_call_cleanup(Setup, Goal, Cleanup) :-
    setup_call_catcher_cleanup(Setup, Goal, _, Cleanup).

% The guard is a choice point. When a cut or an exception removes it, the machine calls its closure.
setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup) :-
    once(Setup),
    strip_module(Cleanup, _, Plain),
    must_be(callable, Plain),
    (   '$guard'(cleanup:finish(Catcher, Cleanup), Level),
        catch(Goal, Ball, true),
        '$lift_guard'(Level, Lifted),
        (   nonvar(Ball)
        ->  catch(finish(Catcher, Cleanup, exception(Ball)), _, true),
            throw(Ball)
        ;   Lifted == true
        ->  finish(Catcher, Cleanup, exit)
        ;   true
        )
    ;   finish(Catcher, Cleanup, fail),
        fail
    ).

finish(Catcher, Cleanup, How) :-
    (   Catcher = How, call(Cleanup)
    ->  true
    ;   true
    ).

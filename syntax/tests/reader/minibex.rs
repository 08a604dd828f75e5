//! Minibex models and the queries that they read as.

use std::path::Path;

use ncsp_syntax::{Arena, Kind, read_minibex, read_text};

use crate::{canonical, rendered};

/// The constraints and then the goal, one a line, or the error.
fn read(text: &str) -> String {
    let arena = Arena::default();
    let clause = match read_minibex(text, 0, &arena) {
        Ok(clause) => clause,
        Err(error) => return rendered(&error, "test.bch", text),
    };
    let (mut lines, mut rest) = (Vec::new(), vec![&clause.term]);
    while let Some(term) = rest.pop() {
        match term.kind {
            Kind::Compound("," | "$body", [first, second]) => rest.extend([second, first]),
            _ => lines.push(canonical(term, &clause)),
        }
    }
    lines.join("\n")
}

#[test]
fn constants_vectors_loops_and_functions_are_written_out() {
    insta::assert_snapshot!(read(
        "CONSTANTS n = 2; PI in 3.14; h = 1/(n+1); A[2][2] = ((1,2);(3,4)); c in [1,2];
         Variables x[n] in [-1.e2, .5], y; z in <1,0.25>;
         function norm(v[2]) s = v'*v; return sqrt(s) end
         Constraints // a comment
           A*x = (PI; pi);
           for i = 1:n; t = x(i)^2; t <= ln(y)*h; for j = 2:i; x[j-1] > -x(1)^2 end end
           sum(k = 1:n, k*x(k)) + sum(k = 1:0, x(k)) >= norm(x) /* another */ ;
           (max(y, z, c) in [0, +oo]); integer(y); A(2,:)*x(1:2) = 2^3^2
         END"
    ));
}

#[test]
fn an_objective_is_minimised() {
    assert_eq!(read("variables x in [0,1]; minimize x*-2"), "$bounds(0 x 1)\nminimize(*(x -2) objective)");
}

#[test]
fn faults_and_unsupported_forms_are_named() {
    let models = [
        "variables x; constraints sinc(x) = 0; end",
        "variables x; constraints diff(floor(x), x) = 0; end",
        "variables x; constraints diff(x, 2*x) = 0; end",
        "variables x; constraints sup(x) = 0; end",
        "variables speed; constraints 1 = sped; end",
        "variables x[2]; constraints x(3) = 0; end",
        "variables x[2]; constraints x*x = 0; end",
        "variables x; constraints x^-2*x = 1; end",
        "variables x; constraints x = 1 x = 2; end",
        "variables x; x;",
        "variables x[2][2][2];",
        "variables x[1e9];",
        "variables x; function f(y) return f(y); end minimize f(x)",
        "variables x; constraints for i = 1:1e15; end end",
    ];
    insta::assert_snapshot!(models.map(read).join("\n"));
}

#[test]
fn sharing_cannot_hide_a_huge_model() {
    let steps: String = (0..60).map(|i| format!("t{} = t{i} + t{i};", i + 1)).collect();
    assert!(
        read(&format!("variables t0; constraints {steps} t60 = 1; end"))
            .contains("more than 10000000 operations")
    );
}

#[test]
#[ignore = "needs the models of ../shared, or of NCSP_MODELS"]
fn the_public_models_read() {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/models");
    let folder = std::env::var_os("NCSP_MODELS").map_or(shared, Into::into);
    let files = std::fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut faults = Vec::new();
    for path in
        files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|e| e == "bch"))
    {
        let text = read_text(&path).unwrap();
        let error = read_minibex(&text, 0, &Arena::default()).err();
        faults.extend(error.map(|error| rendered(&error, &path.to_string_lossy(), &text)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_damaged_model_reads_or_is_refused_with_its_place() {
    let model = "constants n = 2 ; A [ 2 ] [ 2 ] = ( ( 1 , 2 ) ; ( 3 , 4 ) ) ; variables x [ n ] in [ - oo , .5 ] ; \
        function f ( v [ 2 ] ) s = v ' * v ; return sqrt ( s ) end minimize f ( x ) constraints \
        for i = 1 : n ; ( A ( i , : ) * x <= sum ( k = 1 : i , x ( k ) ^ 2 ) ) end end";
    let words: Vec<&str> = model.split(' ').collect();
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..5000 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..4) {
            damaged[random.usize(..words.len())] =
                if random.bool() { "" } else { words[random.usize(..words.len())] };
        }
        let report = read(&damaged.join(" "));
        assert!(!report.starts_with("error") || report.contains("test.bch:1:"), "{report}");
    }
}

//! Arrays in scripts and logs.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Contents, contents};
use crate::matlab::Workspace;

fn x_of(script: &str) -> Result<Contents, String> {
    contents(&Workspace::read(script.as_bytes()).unwrap(), "x")
}

#[test]
fn a_random_matrix_is_read_back_in_every_style() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..500 {
        let (rows, columns) = (rng.random_range(1..5), rng.random_range(1..5));
        let values: Vec<f64> =
            (0..rows * columns).map(|_| f64::from(rng.random::<i8>()) / 4.0).collect();
        let mut pick = |options: &[&'static str]| *options.choose(&mut rng).unwrap();
        let (between, row_end) =
            (pick(&[" ", ", ", "\t", " ... it's [\n "]), pick(&[";", "\n", "; % ]\r\n"]));
        let (open, close) = [("[", "]"), ("single([\n", "\n])")][pick(&["", "x"]).len()];
        let mark = pick(&["", "'", ".'", "''"]);
        let before =
            pick(&["", "t = 'x = [1];'; ", "%{\nx = [1];\n%}\n", "y = [1 2]'; ", "x = [];\n"]);
        let after =
            pick(&["", ";", "; y = -x;", ";\nif x == 1, disp(x'), end", "; y(x) = 1;", "; x2 = 0"]);
        let row = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(between);
        let body = values.chunks(columns).map(row).collect::<Vec<_>>().join(row_end);
        let script = format!("{before}x = {open}{body}{close}{mark}{after}");
        let expected = if mark.matches('\'').count() == 1 {
            (vec![columns as u64, rows as u64], values)
        } else {
            let by_column = (0..values.len()).map(|at| values[at % rows * columns + at / rows]);
            (vec![rows as u64, columns as u64], by_column.collect())
        };
        assert_eq!(x_of(&script), Ok(expected), "{script}");
    }
}

#[test]
fn ranges_conversions_and_numpys_rows_have_their_values() {
    assert_eq!(x_of("x = 0:0.1:0.3;").unwrap().0, [1, 4]);
    assert_eq!(x_of("x = [3:-1:1, 7];"), Ok((vec![1, 4], vec![3.0, 2.0, 1.0, 7.0])));
    assert_eq!(x_of("x = int8([1.5 -300]);"), Ok((vec![1, 2], vec![2.0, -128.0])));
    assert_eq!(x_of("x = np.array([[1 2\n 3]\n [4 5\n 6]])").unwrap().0, [2, 3]);
}

#[test]
fn a_variable_that_a_later_statement_changes_is_refused_by_name() {
    for change in [
        "x = -x;",
        "x = x';",
        "x = 3",
        "x(2) = 0;",
        "x(1, :) = [5 6];",
        "x *= -1",
        "x++;",
        "[n, x] = sort(x);",
        "if flip, x = fliplr(x); end",
        "if flip x = -x; end",
        "x = [x, 3];",
        "for i = 1:2 x(i) = -x(i); end",
    ] {
        let problem = x_of(&format!("x = [1 2];\n{change}\n")).unwrap_err();
        assert!(problem.starts_with("`x`: line 2"), "{change}: {problem}");
    }
    let workspace = Workspace::read(b"rx.llr = [1 2];\nrx = scale(rx);\nllr = 2 * y;").unwrap();
    assert!(contents(&workspace, "rx.llr").unwrap_err().contains("line 2 changes it"));
    assert!(workspace.unread().unwrap().contains("llr (not plain numbers)"));
    assert!(x_of("x = [1 2];\nx = [2 1];").unwrap_err().contains("assigned 2 times"));
}

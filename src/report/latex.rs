//! The plain text of a table's cell as LaTeX, which needs no package.

use crate::store::file_name;

const SYMBOLS: [(char, &str); 32] = [
    ('β', r"\beta"),
    ('γ', r"\gamma"),
    ('Γ', r"\Gamma"),
    ('Δ', r"\Delta"),
    ('η', r"\eta"),
    ('θ', r"\theta"),
    ('κ', r"\kappa"),
    ('Λ', r"\Lambda"),
    ('π', r"\pi"),
    ('ρ', r"\rho"),
    ('σ', r"\sigma"),
    ('Σ', r"\Sigma"),
    ('τ', r"\tau"),
    ('φ', r"\phi"),
    ('Φ', r"\Phi"),
    ('χ', r"\chi"),
    ('ω', r"\omega"),
    ('Ω', r"\Omega"),
    ('∂', r"\partial"),
    ('√', r"\surd"),
    ('×', r"\times"),
    ('−', "-"),
    ('²', "{}^2"),
    ('³', "{}^3"),
    ('ḡ', r"\bar g"),
    ('ö', r"\ddot{\mathrm o}"),
    ('<', "<"),
    ('>', ">"),
    ('|', "|"),
    ('*', "{}^*"),
    ('\\', r"\backslash"),
    ('~', r"\sim"),
];

/// The file of a table. `\input` would take the `%` and the `~` of an ordinary file name for commands.
pub fn table_file(name: &str) -> String {
    file_name(name).replace('%', "@").replace('~', "@@") + ".tex"
}

/// `σ_m` and `r0^(3/2)` are formulae, and `match_L12` is a name. A letter that LaTeX lacks becomes `?`.
pub fn escape(text: &str) -> String {
    let (mut done, mut rest, mut word) = (String::new(), text, 0);
    let mut previous = ' ';
    while let Some(sign) = rest.chars().next() {
        rest = &rest[sign.len_utf8()..];
        let is_script = sign == '^' || (sign == '_' && word == 1);
        let (script, after) = script(rest);
        match (sign, SYMBOLS.iter().find(|it| it.0 == sign)) {
            _ if is_script && !script.is_empty() => {
                done += &format!(r"${{}}{sign}\mathrm{{{}}}$", script.replace('_', ","));
                rest = after;
            }
            (_, Some((_, symbol))) => done += &format!("${symbol}$"),
            ('-', _)
                if previous == ' ' || previous == 'e' && rest.starts_with(char::is_numeric) =>
            {
                done += "$-$"
            }
            ('_' | '%' | '&' | '#' | '$' | '{' | '}', _) => done += &format!(r"\{sign}"),
            ('^', _) => done += r"\^{}",
            // After the end of a row, it would open an argument.
            ('[', _) => done += "{[}",
            ('–', _) => done += "--",
            (' '..='~', _) => done.push(sign),
            _ => done.push('?'),
        }
        word = if sign.is_alphanumeric() || sign == '_' { word + 1 } else { 0 };
        previous = sign;
    }
    done
}

/// What stands above or below the line, and the text after it.
fn script(text: &str) -> (&str, &str) {
    let is_plain =
        |inner: &str| inner.chars().all(|it| it.is_ascii_alphanumeric() || "+-/".contains(it));
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    bracketed.filter(|(inner, _)| is_plain(inner)).unwrap_or_else(|| {
        text.split_at(
            text.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(text.len()),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_with_any_name_can_be_input() {
        let folder = tempfile::tempdir().unwrap();
        let names = (' '..='~').chain(['é', '猫']).map(|sign| format!("a{sign}b"));
        let mut paper = String::from("\\documentclass{article}\\begin{document}\n");
        for name in names.chain(["猫".repeat(40), "a@20b".into()]) {
            let file = table_file(&name);
            std::fs::File::create_new(folder.path().join(&file)).unwrap();
            std::fs::write(folder.path().join(&file), escape(&name)).unwrap();
            paper += &format!("\\input{{{file}}} \\input{{{}}}\n\n", file.trim_end_matches(".tex"));
        }
        std::fs::write(folder.path().join("paper.tex"), paper + "\\end{document}").unwrap();
        let mut latex = std::process::Command::new("pdflatex");
        let done =
            latex.args(["-halt-on-error", "paper"]).current_dir(folder.path()).output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stdout));
    }

    #[test]
    fn formulae_are_set_and_names_stay_text() {
        for (text, latex) in [
            ("σ_m(3.48)", r"$\sigma$${}_\mathrm{m}$(3.48)"),
            ("r0^(3/2) F_Bs", r"r0${}^\mathrm{3/2}$ F${}_\mathrm{Bs}$"),
            ("match_L12_x_y", r"match\_L12\_x\_y"),
            ("-1.2(3)e-9", "$-$1.2(3)e$-$9"),
            (r"[50% & \x^ 猫", r"{[}50\% \& $\backslash$x\^{} ?"),
        ] {
            assert_eq!(escape(text), latex);
        }
    }
}

//! What the pictures show of a type is tested through the command; here, that names stay text.

use expect_test::expect;

use super::*;

fn awkward_graph() -> Graph {
    let mut graph = Graph::default();
    let frame = graph.add_node(None, Shape::Group, "end");
    let first = graph.node(
        frame,
        Shape::Rounded,
        r#"a"]; <b>x</b> &amp; \N #1; %% größe"#,
    );
    let second = graph.node(frame, Shape::Note, "`**b**` _c_ d_e fa:fa-car $$x$$\n");
    graph.connect(first, second, Stroke::Arrow, "a::b | c");
    graph.connect(first, second, Stroke::Arrow, "1. --> {x}");
    graph
}

#[test]
fn names_stay_text_in_mermaid() {
    expect![[r##"
        flowchart TB
            subgraph n0["end"]
                n1("a#34;#93;#59; #60;b#62;x#60;#47;b#62; #38;amp#59; #92;N #35;1#59; #37;#37; größe")
                n2>"#96;#42;#42;b#42;#42;#96; #95;c#95; d_e fa#58;fa#45;car #36;#36;x#36;#36;#10;"]
            end
            n1 -->|"a::b | c<br>1. #45;#45;#62; #123;x#125;"| n2
    "##]].assert_eq(&mermaid::write(&awkward_graph()));
}

#[test]
fn names_stay_text_in_dot() {
    expect![[r#"
        digraph {
            compound=true
            subgraph cluster_0 {
                graph [label="end" style=rounded]
                n1 [label="a\"]; <b>x</b> &amp;amp; \\N #1; %% größe" shape=box style=rounded]
                n2 [label="`**b**` _c_ d_e fa:fa-car $$x$$\\n" shape=note]
            }
            n1 -> n2 [label="a::b | c\n1. --> {x}"]
        }
    "#]]
    .assert_eq(&dot::write(&awkward_graph()));
}

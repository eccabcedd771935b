//! How a run would lie on its ranks and nodes: its memory, its balance and its network traffic.

use std::rc::Rc;

use super::{Case, Method, Parallel, Solver};
use crate::grid::{Layout, Partition, imbalance, transform_bytes};
use crate::human;
use crate::models::Plan;
use crate::models::navier_stokes::solvers;
use crate::parallel::{Ranks, Traffic};
use crate::simd::{Cx, Quad};

/// The buffers in which ranks gather and write a file.
const WRITING_BYTES: f64 = 30e6;
/// Of many hosts, only a few of the busiest are planned.
const MOST_PLANNED_HOSTS: usize = 8;

/// The first rank of each of the hosts with the most planes. Its share is its host's largest.
pub fn busiest(partition: Partition) -> Vec<Layout> {
    let (mut hosts, partition) = (Vec::from_iter(0..partition.hosts.len()), Rc::new(partition));
    hosts.sort_by_key(|&host| std::cmp::Reverse(partition.planes_of(host).len()));
    hosts
        .into_iter()
        .take(MOST_PLANNED_HOSTS)
        .map(|host| Layout::new(&partition, host, 0))
        .collect()
}

fn most(layouts: &[Layout], figure: impl Fn(&Layout) -> f64) -> f64 {
    layouts.iter().map(figure).fold(0.0, f64::max)
}

/// The most messages, and the most bytes, that any host sends in a step.
fn traffic(case: &Case, hosts: &[usize]) -> Traffic {
    let layouts = if hosts.len() > 1 { busiest(case.partition(hosts.into())) } else { Vec::new() };
    layouts.iter().map(|layout| solvers::traffic(case, layout)).fold(Traffic::default(), |a, b| {
        Traffic { messages: a.messages.max(b.messages), bytes: a.bytes.max(b.bytes) }
    })
}

fn bytes(case: &Case, layout: &Layout) -> f64 {
    let field = layout.columns() as f64 * (layout.grid.modes()[2] * size_of::<Cx>()) as f64;
    // Output takes one real field at a time, and the pressure or a conversion one more.
    let output = 2.0 * field.max(8.0 * layout.real_shape().iter().product::<usize>() as f64);
    let stencils = (5 * layout.shelf_len() * size_of::<Quad>()) as f64;
    let [window, store] = transform_bytes(layout, &case.transformed_fields());
    WRITING_BYTES
        + solvers::bytes(case, layout)
        + case.tensors() * field
        + window
        + store / layout.partition.hosts[layout.host] as f64
        + stencils
        + output
}

pub fn describe(case: &Case, ranks: &Ranks, plan: &mut Plan) {
    let layouts = busiest(case.partition(ranks.on_each_node.clone()));
    plan.bytes_per_rank = most(&layouts, |layout| bytes(case, layout));
    plan.shared_bytes = most(&layouts, |layout| {
        let others = 1.0 - (layout.partition.hosts[layout.host] as f64).recip();
        others * transform_bytes(layout, &case.transformed_fields())[1]
    });
    describe_shares(case, ranks, &layouts, plan);
    describe_network(case, ranks, plan);
    if let Some([setting, nearest]) =
        case.needs_fourier().filter(|_| case.asks_for_banded() && case.walls.is_none())
    {
        plan.warnings.push(format!(
            "solver.method = \"banded\" does not offer {setting}, so this runs on \"fourier\". For \
             \"banded\", use {nearest}"
        ));
    }
}

fn describe_shares(case: &Case, ranks: &Ranks, layouts: &[Layout], plan: &mut Plan) {
    let (first, partition) = (&layouts[0], &layouts[0].partition);
    let working = partition.slabs.iter().filter(|slab| !slab.is_empty()).count();
    let mut parts = first.parts;
    parts[first.grid.dimensions - 2] *= working;
    let shape = if parts.contains(&1) { "slabs" } else { "pencils" };
    let [nz, ny, nx] = first.real_shape();
    let overhead = most(layouts, |layout| imbalance(layout, case.cut()));
    let solver = if case.method() == Method::Banded { "banded" } else { "fourier" };
    plan.facts.say("process grid", format!("{} x {} ({shape})", parts[0], parts[1]));
    plan.facts.record("process_grid", parts);
    plan.facts.say("solver", solver);
    plan.facts.record("solver", solver);
    if case.is_spectral() {
        let modes = &first.grid.modes()[..first.grid.dimensions];
        plan.facts
            .say("kept modes", Vec::from_iter(modes.iter().map(usize::to_string)).join(" x "));
        plan.facts.record("kept_modes", modes);
    }
    plan.facts.say("cells on a rank", format!("{nx} x {ny} x {nz} at most"));
    plan.facts.record("cells_on_a_rank", [nx, ny, nz]);
    let fact = format!("{overhead:.2} (predicted, from ghost cells and uneven splits)");
    plan.facts.say("work over an even share", fact);
    plan.facts.record("work_over_an_even_share", overhead);
    let is_worse_than_free = || {
        let free = Case { parallel: Parallel::default(), ..case.clone() };
        let chosen = busiest(free.partition(ranks.on_each_node.clone()));
        overhead > 1.2 * most(&chosen, |layout| imbalance(layout, case.cut()))
    };
    let mend = if case.parallel.process_grid.is_some() && is_worse_than_free() {
        "The process grid that is chosen without parallel.process_grid is better".into()
    } else if overhead <= 1.5 {
        return;
    } else if working < partition.hosts.len() {
        format!("This grid has work for at most {} nodes", partition.sections)
    } else {
        "Fewer ranks would cost fewer core-hours".into()
    };
    let cause = format!("the busiest rank has {overhead:.1} times an even share of the work");
    plan.warnings.push(format!("{cause}. {mend}"));
}

fn describe_network(case: &Case, ranks: &Ranks, plan: &mut Plan) {
    let (grid, nodes) = (case.grid(), &ranks.on_each_node);
    let sent = traffic(case, nodes);
    let planes = sent.bytes as f64 / (8 * grid.cells[0] * grid.breadth()) as f64;
    plan.facts.say(
        "nodes",
        format!(
            "{} (of {} at most)",
            nodes.len(),
            human::counted(*nodes.iter().max().unwrap_or(&1), "rank")
        ),
    );
    plan.facts.say(
        "network traffic per step",
        format!(
            "{} from the busiest node, or {planes:.1} planes of doubles, in {} messages",
            human::bytes(sent.bytes as f64),
            sent.messages
        ),
    );
    let apart = traffic(case, &vec![1; ranks.count()]);
    plan.facts.record("nodes", nodes.len());
    plan.facts.record("node_traffic_bytes", sent.bytes);
    plan.facts.record("node_traffic_messages", sent.messages);
    plan.facts.record("rank_traffic_bytes", apart.bytes);
    plan.facts.record("rank_traffic_messages", apart.messages);
    for (suffix, Traffic { messages, bytes }, remark) in
        [("", apart, ", if no ranks shared memory"), (" in one node", Traffic::default(), "")]
    {
        plan.facts.say(
            &format!("messages per step{suffix}"),
            format!("{messages} from the busiest rank{remark}"),
        );
        let scaled = (bytes >= 1000).then(|| format!(" ({})", human::bytes(bytes as f64)));
        plan.facts.say(
            &format!("bytes per step{suffix}"),
            format!("{bytes} from the busiest rank{remark}{}", scaled.unwrap_or_default()),
        );
    }

    let mut banded = case.clone();
    banded.solver =
        Some(Solver { method: Some(Method::Banded), ..case.solver.unwrap_or_default() });
    if case.method() != Method::Fourier || nodes.len() == 1 {
        return;
    }
    if let Some([setting, _]) = case.equations_need_fourier() {
        plan.warnings.push(format!(
            "{setting} needs solver.method = \"fourier\", which on {} nodes sends {} out of a \
             node in every step. One node would cost fewer core-hours",
            nodes.len(),
            human::bytes(sent.bytes as f64)
        ));
    } else {
        let mut mend = "Set solver.method = \"banded\"".to_owned();
        if let Some([_, nearest]) = case.needs_fourier() {
            banded.time.integrator = super::Integrator::Rk3Cn;
            mend += &format!(" and {nearest}");
        }
        let fewer = traffic(&banded, nodes).bytes;
        if fewer < sent.bytes {
            plan.warnings.push(format!(
                "on {} nodes the \"fourier\" solver sends {} out of a node in every step, which \
                 can take longer than the step's work. {mend} to send only {}",
                nodes.len(),
                human::bytes(sent.bytes as f64),
                human::bytes(fewer as f64)
            ));
        }
    }
}

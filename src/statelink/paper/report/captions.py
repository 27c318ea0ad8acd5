"""What each table and figure shows. The text is plain, so that it suits HTML and reST alike."""

BANDS = "Lines are means, bands are 95% Student-t intervals and dots are single scenarios."

CAPTIONS = {
    "table1": "The paper's notation (its Table I), beside the name in the code.",
    "table2": (
        "The case study's conflict graph, before and after CPH's pruning, and its throughput in "
        "bit/s/Hz. The paper's figures are for another layout and antenna. RedOpt ran out of "
        "memory there from 80 states on, and its edge count at 50 states has evidently lost a "
        "digit: it lies between 11.9 and 26.9 million in the rows around it."
    ),
    "fig1": (
        "The two motivating examples, solved for the largest rate that both flows can have. "
        "The titles give the sum of the two. "
        "(a) In its strongest state, node 2 disturbs node 3: the hatched area is where its power "
        "is above the interference threshold. A second, weaker state spares node 3, so both links "
        "run at once. (b) Node 3 switches its beam between its two receivers. Colours are "
        "independent sets, and numbers are capacities in bit/s/Hz. The positions and beams are "
        "made to fit the paper's text."
    ),
    "fig2": (
        "The four-node example. With omnidirectional antennas all four links conflict. With three "
        "states there are eight state-links, and the dashed pairs can send together. The "
        "positions and beams are made to fit the paper's text."
    ),
    "fig3": (
        "The antenna and its patterns in the horizontal plane. The bundled antenna is simulated: "
        "a dipole among 12 switched parasitic dipoles stands in for the authors' measured one."
    ),
    "fig4": (
        "RedOpt's optimum for the case study. Above are each session's routes, in which an arrow's "
        "width shows its rate. Beneath are the longest slots: the links that are on together, each "
        "with its sender's beam and the name of that antenna state. A beam may point away from a "
        "near receiver, to spare the other links. fig4.csv lists every slot."
    ),
    "fig5": (
        "Random sessions: CPH's throughput as a share of the optimum, and the CPU time of CPH "
        f"and RedOpt, pruning included. {BANDS} Times are averaged on the log scale."
    ),
    "fig6": (
        "Scenarios in which every session is active: CPH's throughput as a share of the optimum, "
        f"and the CPU time of CPH and RedOpt. {BANDS} Times are averaged on the log scale."
    ),
    "fig7": (
        "(a) Share of the optimum with antenna state selection (CPH) and with each link fixed in "
        "its strongest state, on the scenarios of Fig. 6. They are too few to place the loss, so "
        "claim 4 is judged on the large sample. (b) Throughput and hops by network size "
        "at equal density, solved by exact for random session pairs that have a route. Hops are "
        f"averaged over traffic. {BANDS}"
    ),
    "fig7a": f"Share of the optimum with and without antenna state selection. {BANDS}",
    "fig7b": f"Throughput and hops by network size. {BANDS}",
    "fig8": (
        "Throughput at the end of each run, on the formulation that the paper prints and under its "
        "stopping rule. Only rounds on the whole graph are counted. The paper's "
        "ε-bounded method stops when its rounding finds no better column. Ours then searches "
        "exactly, and so always ends within ε of the optimum. The first scenarios start at their "
        "optimum, a single link, as in the paper, so their rounds go to the proof alone. Single "
        "networks vary widely, so claims 6 to 8 are judged on many more."
    ),
    "growth": (
        "Claim 1: the state-links of the whole conflict graph and of CPH's pruned one, in the "
        f"networks that every point of Fig. 6 has. {BANDS}"
    ),
    "sample": (
        "Claims 2 to 4, for each antenna. These are means with 95% Student-t intervals, as "
        "lines or bands. Panel (c) takes the networks that have every "
        "session active at the optimum. Panel (b) takes the first draws, active or not, and gives "
        "the gain from ten more states on each stretch."
    ),
    "rounds": (
        "Claims 6 to 8, in the networks of Fig. 8 and further ones. A dot is a network, and a "
        "black mark is a mean with its 95% interval. Panels (a) and (b) leave out the networks "
        "whose initial value is the optimum. Panel (c) counts rounds on the whole graph. Grey "
        "lines are the claims' thresholds."
    ),
    "fairness": (
        "The price of fairness: total throughput against Jain's index under each objective. Small "
        "marks are scenarios; large ones are means with 95% intervals."
    ),
    "k_sensitivity": (
        "CPH's share of the optimum and its CPU time, by the number k of states kept per link. "
        + BANDS
    ),
    "sinr": (
        "The protocol model's optimum, and what the same slots achieve at their true SINR once "
        f"shares and routes are optimised again. The latter is achievable, not an optimum. {BANDS}"
    ),
    "frame": (
        "Throughput lost by a TDMA frame of whole slots, against the limit, by frame length and "
        f"antenna switching delay. {BANDS}"
    ),
    "state_gain": (
        "Throughput with pattern states at neither, one or both ends of a link, and with "
        "polarization or channel states, which both ends choose. Bars are means of the best "
        "schedules found, with 95% intervals; dashes are means of the proved bounds. Crossed "
        "linear polarizations do not couple in this model, so two of them equal two channels."
    ),
    "sinr_gain": (
        "How much of the antenna's gain survives when interference adds up. Each network is solved "
        "with omnidirectional antennas, with each link held in its strongest state, and with free "
        "choice of states; under both interference models; and with and without a choice of "
        "transmit power. Bars are means of what is certain, with 95% intervals. Hatching reaches "
        "up to the mean of the proved bounds, where the budget of search steps ended a solve. The "
        "gain in (b) is the mean difference as a share of the omnidirectional mean."
    ),
    "study": "The objective's value, its proved bound and the throughput, for each setting.",
}

# One line for each target, which `snakemake --list-target-rules` prints.
SUMMARIES = {
    "fig1": "the two motivating examples, solved",
    "fig4": "the case study's routes, independent sets and antenna states",
    "fig5": "CPH's share of the optimum and the running times, by number of sessions",
    "fig6": "CPH's share of the optimum and the running times, by number of states",
    "fig7": "both panels of Fig. 7",
    "fig7a": "the loss without antenna state selection",
    "fig7b": "throughput and hops by network size",
    "fig8": "RedOpt, OCGOpt and the ε-bounded method compared",
    "growth": "the evidence for claim 1: how the whole and the pruned graph grow",
    "sample": "the evidence for claims 2 to 4: hundreds of networks, with two antennas",
    "rounds": "the evidence for claims 6 to 8: how far Fig. 8's algorithms get, and how soon",
    "fairness": "the price of fairness",
    "k_sensitivity": "CPH's sensitivity to k",
    "sinr": "what the protocol model's schedules achieve at their true SINR",
    "frame": "the throughput lost in a frame of whole slots",
    "state_gain": "the gain from each kind of antenna state",
    "sinr_gain": "how much of the antenna's gain survives when interference adds up",
}

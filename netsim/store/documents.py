"""Until a verification is an outcome."""

from netsim.experiments.run.verification import Verification
from netsim.outcome.documents import Document, flow_rows, heading, link_rows


def verify_document(verification: Verification) -> Document:
    scenario, trace, left_bits = verification.scenario, verification.trace, verification.left_bits
    document = {key: getattr(verification, key) for key in ("passed", "length_s", "energy_j")}
    document |= {"slots": verification.slots} if scenario.slot_s else {}
    document["collisions"] = [
        each._asdict() | {"links": [scenario.network.names[link] for link in each.links]}
        for each in verification.collisions
    ]
    if scenario.flows:
        document |= {"is_frame": verification.is_frame, **flow_rows(scenario, left_bits=left_bits)}
        left_bits = trace.backlog_at(trace.end_s) * (not verification.is_frame)
    per_link = {
        "served_bits": trace.served_bits,
        "left_bits": left_bits,
        "finish_s": trace.finish_s,
    }
    return heading("verify", scenario) | document | {"links": link_rows(scenario, **per_link)}


from netsim.outcome.documents import strict as strict  # noqa: E402

meaning_of = None  # until answer_documents.py has gone

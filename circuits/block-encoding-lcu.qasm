OPENQASM 3.0;
include "stdgates.inc";
// problem: "gallery"
// stage: "block-encoding"
// epsilon: 0.05
// guarantee: "proven"
// repeats: 1
// subnormalisation: 1.0
gate logical_and q0,q1,q2 { ccx q0,q1,q2; }
gate logical_unand q0,q1,q2 { ccx q0,q1,q2; }
gate prepare_state_1 q0 {
ry(1.0471975511965979) q0;
}
gate prepare_state_dg_7 q0 {
ry(-1.0471975511965979) q0;
}
gate pauli_encoding_8 q0,q1 {
prepare_state_1 q1;
x q1;
sdg q0;
cx q1,q0;
s q0;
x q1;
cz q1,q0;
prepare_state_dg_7 q1;
}
gate query_observable_9 q0,q1 {
pauli_encoding_8 q0,q1;
}
qubit[1] system;
qubit[1] ancilla;
query_observable_9 system[0],ancilla[0];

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
gate multiplexed_rotation_2(a3_0,a3_1) q0,q1 {
ry(a3_0) q1;
cx q0,q1;
ry(a3_1) q1;
cx q0,q1;
}
gate prepare_state_3 q0,q1 {
ry(2.0943951023931953) q1;
multiplexed_rotation_2(1.5707963267948966,-1.5707963267948966) q1,q0;
}
gate unary_lookup_7 q0,q1,q2,q3,q4 {
x q1;
logical_and q1,q0,q4;
cx q4,q2;
logical_unand q1,q0,q4;
x q1;
logical_and q1,q0,q4;
cx q1,q4;
cx q4,q3;
cx q1,q4;
logical_unand q1,q0,q4;
}
gate lookup_8 q0,q1,q2,q3,q4 {
unary_lookup_7 q0,q1,q2,q3,q4;
}
gate table_entry_9 q0,q1,q2,q3,q4 {
lookup_8 q1,q0,q2,q3,q4;
}
gate query_observable_10 q0,q1,q2,q3,q4 {
table_entry_9 q0,q1,q2,q3,q4;
}
gate read_fraction_c_12 q0,q1 {
cz q0,q1;
}
gate unary_lookup_dg_14 q0,q1,q2,q3,q4 {
logical_and q1,q0,q4;
cx q1,q4;
cx q4,q3;
cx q1,q4;
logical_unand q1,q0,q4;
x q1;
logical_and q1,q0,q4;
cx q4,q2;
logical_unand q1,q0,q4;
x q1;
}
gate lookup_dg_15 q0,q1,q2,q3,q4 {
unary_lookup_dg_14 q0,q1,q2,q3,q4;
}
gate table_entry_dg_16 q0,q1,q2,q3,q4 {
lookup_dg_15 q1,q0,q2,q3,q4;
}
gate query_observable_dg_17 q0,q1,q2,q3,q4 {
table_entry_dg_16 q0,q1,q2,q3,q4;
}
gate unary_lookup_18 q0,q1 {
cx q0,q1;
}
gate flip_location_19 q0,q1 {
unary_lookup_18 q0,q1;
}
gate query_observable_20 q0,q1 {
flip_location_19 q0,q1;
}
gate multiplexed_rotation_dg_21(a22_0,a22_1) q0,q1 {
cx q0,q1;
ry(-a22_1) q1;
cx q0,q1;
ry(-a22_0) q1;
}
gate prepare_state_dg_22 q0,q1 {
multiplexed_rotation_dg_21(1.5707963267948966,-1.5707963267948966) q1,q0;
ry(-2.0943951023931953) q1;
}
gate sparse_encoding_23 q0,q1,q2,q3,q4,q5 {
prepare_state_3 q1,q2;
query_observable_10 q2,q0,q3,q4,q5;
x q1;
read_fraction_c_12 q1,q3;
x q1;
read_fraction_c_12 q1,q4;
sdg q1;
query_observable_dg_17 q2,q0,q3,q4,q5;
query_observable_20 q2,q0;
prepare_state_dg_22 q1,q2;
}
qubit[1] system;
qubit[2] ancilla;
qubit[3] work;
sparse_encoding_23 system[0],ancilla[0],ancilla[1],work[0],work[1],work[2];

OPENQASM 3.0;
include "stdgates.inc";
// problem: "gallery"
// stage: "probability"
// epsilon: 0.05
// guarantee: "proven"
// repeats: 1
// decode: {"offset": 1.0, "scale": -2.0}
gate logical_and q0,q1,q2 { ccx q0,q1,q2; }
gate logical_unand q0,q1,q2 { ccx q0,q1,q2; }
gate prepare_basis_state_0 q0 {
}
gate query_initial_1 q0 {
prepare_basis_state_0 q0;
}
gate flow_3(a4_0) q0 {
rz(a4_0) q0;
}
gate query_drift_4(a5_0) q0 {
flow_3(a5_0) q0;
}
gate flow_6(a7_0) q0 {
h q0;
rz(a7_0) q0;
h q0;
}
gate query_control_7(a8_0) q0 {
flow_6(a8_0) q0;
}
gate product_steps_8(a9_0) q0 {
query_drift_4(0.25) q0;
query_control_7(a9_0) q0;
query_drift_4(0.25) q0;
}
gate evolution_9 q0 {
query_initial_1 q0;
product_steps_8(-0.09999999999999998) q0;
}
gate multiplexed_rotation_12(a13_0,a13_1) q0,q1 {
ry(a13_0) q1;
cx q0,q1;
ry(a13_1) q1;
cx q0,q1;
}
gate prepare_state_13 q0,q1 {
ry(2.0943951023931953) q1;
multiplexed_rotation_12(1.5707963267948966,-1.5707963267948966) q1,q0;
}
gate unary_lookup_17 q0,q1,q2,q3,q4 {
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
gate lookup_18 q0,q1,q2,q3,q4 {
unary_lookup_17 q0,q1,q2,q3,q4;
}
gate table_entry_19 q0,q1,q2,q3,q4 {
lookup_18 q1,q0,q2,q3,q4;
}
gate query_observable_20 q0,q1,q2,q3,q4 {
table_entry_19 q0,q1,q2,q3,q4;
}
gate read_fraction_c_22 q0,q1 {
cz q0,q1;
}
gate unary_lookup_dg_24 q0,q1,q2,q3,q4 {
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
gate lookup_dg_25 q0,q1,q2,q3,q4 {
unary_lookup_dg_24 q0,q1,q2,q3,q4;
}
gate table_entry_dg_26 q0,q1,q2,q3,q4 {
lookup_dg_25 q1,q0,q2,q3,q4;
}
gate query_observable_dg_27 q0,q1,q2,q3,q4 {
table_entry_dg_26 q0,q1,q2,q3,q4;
}
gate unary_lookup_c_28 q0,q1,q2,q3 {
logical_and q0,q1,q3;
cx q3,q2;
logical_unand q0,q1,q3;
}
gate flip_location_c_29 q0,q1,q2,q3 {
unary_lookup_c_28 q0,q1,q2,q3;
}
gate query_observable_c_30 q0,q1,q2,q3 {
flip_location_c_29 q0,q1,q2,q3;
}
gate multiplexed_rotation_dg_31(a32_0,a32_1) q0,q1 {
cx q0,q1;
ry(-a32_1) q1;
cx q0,q1;
ry(-a32_0) q1;
}
gate prepare_state_dg_32 q0,q1 {
multiplexed_rotation_dg_31(1.5707963267948966,-1.5707963267948966) q1,q0;
ry(-2.0943951023931953) q1;
}
gate sparse_encoding_c_33 q0,q1,q2,q3,q4,q5,q6 {
prepare_state_13 q2,q3;
query_observable_20 q3,q1,q4,q5,q6;
x q2;
logical_and q0,q2,q6;
read_fraction_c_22 q6,q4;
logical_unand q0,q2,q6;
x q2;
logical_and q0,q2,q6;
read_fraction_c_22 q6,q5;
sdg q6;
logical_unand q0,q2,q6;
query_observable_dg_27 q3,q1,q4,q5,q6;
query_observable_c_30 q0,q3,q1,q4;
prepare_state_dg_32 q2,q3;
}
gate probability_oracle_34 q0,q1,q2,q3,q4,q5,q6 {
evolution_9 q1;
h q0;
sparse_encoding_c_33 q0,q1,q2,q3,q4,q5,q6;
h q0;
}
gate query_probability_35 q0,q1,q2,q3,q4,q5,q6 {
probability_oracle_34 q0,q1,q2,q3,q4,q5,q6;
}
qubit[1] flag;
qubit[1] system;
qubit[2] ancilla;
qubit[3] work;
query_probability_35 flag[0],system[0],ancilla[0],ancilla[1],work[0],work[1],work[2];


// A catch in weight is a run of incidents.
int<lower=0> n_weighed_incident;
array[n_weighed_incident] int<lower=1> incident_of_catch;
array[n_weighed_incident > 0 ? n_catch + 1 : 0] int<lower=1> incident_end;

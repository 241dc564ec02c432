import { testAccounts } from "./support/accounts.js";
import { describeCluster } from "./support/cluster.js";
import { testFailover } from "./support/failover.js";
import { testReplicas } from "./support/replicas.js";

describeCluster("postgres", (cluster) => {
  testAccounts(cluster);
  testReplicas(cluster);
  testFailover(cluster);
});

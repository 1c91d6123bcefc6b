// Hardhat as it comes, but with Sepolia's chain id, and with blocks that go on while nothing is sent.
export default {
  networks: {
    node: { type: "edr-simulated", chainId: 11155111, hardfork: "osaka", mining: { auto: true, interval: 1000 } },
  },
};
